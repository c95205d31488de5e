package oidc

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"

	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/platform/config"
)

// gitHub is GitHub, or a GitHub Enterprise Server. Its OAuth has no ID token, and so no nonce:
// PKCE ties the code to the attempt, and the API says whose it is.
type gitHub struct {
	site, api string
	tokens    *tokenEndpoint
	client    *http.Client
}

func newGitHub(site string, app oauth2.Config, client *http.Client) *gitHub {
	app.Scopes = []string{"user:email"}
	app.Endpoint = oauth2.Endpoint{AuthURL: site + "/login/oauth/authorize", TokenURL: site + "/login/oauth/access_token"}
	g := &gitHub{site: site, api: site + "/api/v3", tokens: newTokenEndpoint(app, client, oauth2.AuthStyleInParams), client: client}
	if site == config.GitHubOrigin {
		g.api = "https://api.github.com"
	}
	return g
}

func (g *gitHub) responseIssuer() string { return g.site + "/login/oauth" }

func (g *gitHub) authURL(_ context.Context, secrets secrets) (string, error) {
	return g.tokens.app.AuthCodeURL(secrets.State, oauth2.S256ChallengeOption(secrets.Verifier)), nil
}

func (g *gitHub) identify(ctx context.Context, code string, secrets secrets) (profile, error) {
	ctx = seenThrough(ctx)
	tokens, err := g.tokens.exchange(ctx, code, secrets)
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
	if err := g.get(ctx, tokens, "/user/emails?per_page=100", &addresses); err != nil {
		slog.WarnContext(ctx, "a provider's list of addresses could not be read", "issuer", g.site, "error", err)
		found.rest = failing(err)
		return found, nil
	}
	for _, address := range addresses {
		if address.Primary {
			found.email, found.emailVerified = address.Email, address.Verified
		}
	}
	return found, nil
}

func (g *gitHub) get(ctx context.Context, tokens *oauth2.Token, path string, into any) error {
	body, err := get(ctx, g.client, g.api+path, "application/vnd.github+json", tokens)
	if err == nil {
		err = decode(body, into)
	}
	if err != nil {
		return fmt.Errorf("GET %s: %w", path, err)
	}
	return nil
}

func (g *gitHub) probe(context.Context) (*tokenEndpoint, error) { return g.tokens, nil }
