package provider

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"

	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/config"
)

// gitHub is GitHub, or a GitHub Enterprise Server. Its OAuth has no ID token, and so no nonce:
// PKCE ties the code to the attempt, and the API says whose it is.
type gitHub struct {
	site, api string
	app       *oauth2.Config
	client    *http.Client
}

func newGitHub(site string, app oauth2.Config, client *http.Client) *gitHub {
	app.Scopes = []string{"user:email"}
	app.Endpoint = oauth2.Endpoint{AuthURL: site + "/login/oauth/authorize", TokenURL: site + "/login/oauth/access_token", AuthStyle: oauth2.AuthStyleInParams}
	g := &gitHub{site: site, api: site + "/api/v3", app: &app, client: client}
	if site == config.GitHubOrigin {
		g.api = "https://api.github.com"
	}
	return g
}

func (g *gitHub) responseIssuer() string { return g.site + "/login/oauth" }

func (g *gitHub) authURL(_ context.Context, secrets secrets) (string, error) {
	return g.app.AuthCodeURL(secrets.State, oauth2.S256ChallengeOption(secrets.Verifier)), nil
}

func (g *gitHub) identify(ctx context.Context, code string, secrets secrets) (profile, error) {
	tokens, err := exchange(ctx, g.app, g.client, code, secrets)
	if err != nil {
		return profile{}, err
	}
	var user struct {
		ID          int64
		Login, Name string
	}
	if err := g.get(ctx, tokens, "/user", &user); err != nil {
		return profile{}, err
	}
	if user.ID <= 0 {
		return profile{}, errors.New("GET /user: no id")
	}
	// A login can be given up and taken by somebody else; the id cannot.
	found := profile{subject: strconv.FormatInt(user.ID, 10), username: user.Login, fullname: user.Name}
	var addresses []struct {
		Email             string
		Primary, Verified bool
	}
	// Somebody who is linked already needs no address, so this failure stops nobody.
	if err := g.get(ctx, tokens, "/user/emails?per_page=100", &addresses); err != nil {
		slog.WarnContext(ctx, "a provider's list of addresses could not be read", "issuer", g.site, "error", err)
	}
	for _, address := range addresses {
		if address.Primary {
			found.email, found.emailVerified = address.Email, address.Verified
		}
	}
	return found, nil
}

func (g *gitHub) get(ctx context.Context, tokens *oauth2.Token, path string, into any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, g.api+path, nil)
	if err != nil {
		return err
	}
	request.Header.Set("Accept", "application/vnd.github+json")
	tokens.SetAuthHeader(request)
	answer, err := g.client.Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		return fmt.Errorf("GET %s: status %d", path, answer.StatusCode)
	}
	return json.NewDecoder(answer.Body).Decode(into)
}
