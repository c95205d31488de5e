package oidc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

const rediscoverAfter = time.Hour

// discovery is what an OpenID provider publishes about itself.
type discovery struct {
	KeysURL     string   `json:"jwks_uri"`
	UserInfoURL string   `json:"userinfo_endpoint"`
	Algorithms  []string `json:"id_token_signing_alg_values_supported"`
	AuthMethods any      `json:"token_endpoint_auth_methods_supported"`

	tokens *tokenEndpoint
	keys   *oidc.RemoteKeySet
}

// discover returns the provider's endpoints. Callers share one request and its failure, so a flood
// of sign-ins is no flood at the provider; and endpoints once known outlast an outage.
func (o *openID) discover(ctx context.Context) (*discovery, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Now().After(o.askAgain) {
		var found *discovery
		if found, o.failure = o.fetch(context.WithoutCancel(ctx)); found != nil {
			o.known = found
		}
		if o.askAgain = time.Now().Add(retryAfter); o.known != nil {
			o.askAgain = time.Now().Add(rediscoverAfter)
		}
	}
	if o.known == nil {
		return nil, fmt.Errorf("%w: discovery: %.300s", errDown, o.failure.Error())
	}
	return o.known, nil
}

func (o *openID) fetch(ctx context.Context) (*discovery, error) {
	document, err := oidc.NewProvider(oidc.ClientContext(ctx, o.client), o.issuer)
	if err != nil {
		return nil, err
	}
	found, app := &discovery{}, o.app
	if err := document.Claims(found); err != nil {
		return nil, err
	}
	app.Endpoint, app.Scopes = document.Endpoint(), []string{oidc.ScopeOpenID, "email", "profile"}
	// The pages navigate to this address, so it must not be a script.
	if !o.cfg.MayCall(app.Endpoint.AuthURL) {
		return nil, errors.New("authorization_endpoint must be an https address")
	}
	// Only a private key shows that a token is the provider's.
	found.Algorithms = slices.DeleteFunc(found.Algorithms, func(name string) bool { return name == "none" || strings.HasPrefix(name, "HS") })
	found.tokens = newTokenEndpoint(app, o.client, found.authStyles()...)
	found.keys = oidc.NewRemoteKeySet(oidc.ClientContext(ctx, newClient(o.cfg, holdsKeys)), found.KeysURL)
	return found, nil
}

// authStyles puts first the style that is listed, since a failed try may use up the code.
func (d *discovery) authStyles() []oauth2.AuthStyle {
	listed, _ := d.AuthMethods.([]any)
	if slices.Contains(listed, "client_secret_post") && !slices.Contains(listed, "client_secret_basic") {
		return []oauth2.AuthStyle{oauth2.AuthStyleInParams, oauth2.AuthStyleInHeader}
	}
	return []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams}
}

func holdsKeys(body []byte) error {
	var set struct{ Keys []json.RawMessage }
	if json.Unmarshal(body, &set) != nil || len(set.Keys) == 0 {
		return errors.New("no keys")
	}
	return nil
}

// signatureCheck checks one signature. It remembers an outage of the key set, which the library's
// verifier would flatten into the text of a bad signature.
type signatureCheck struct {
	keys   *oidc.RemoteKeySet
	outage error
}

func (c *signatureCheck) VerifySignature(ctx context.Context, jwt string) ([]byte, error) {
	payload, err := c.keys.VerifySignature(ctx, jwt)
	// The key set wraps a cause only when it could not fetch the keys.
	if cause := errors.Unwrap(err); cause != nil {
		c.outage = fmt.Errorf("%w: key set: %.300s", errDown, cause.Error())
	}
	return payload, err
}
