package oidc

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"

	"golang.org/x/oauth2"
)

// tokenEndpoint trades codes for tokens. A provider lists the ways in which it takes a client's
// secret, but not the one that this client is registered for, so each is tried until one has worked.
type tokenEndpoint struct {
	app    oauth2.Config
	client *http.Client
	styles atomic.Pointer[[]oauth2.AuthStyle]
}

func newTokenEndpoint(app oauth2.Config, client *http.Client, styles ...oauth2.AuthStyle) *tokenEndpoint {
	e := &tokenEndpoint{app: app, client: client}
	e.styles.Store(&styles)
	return e
}

// tokenRefusal replaces the library's error, which quotes an answer that may hold the code or the secret.
type tokenRefusal struct {
	status int
	code   string
}

func (r tokenRefusal) Error() string {
	return fmt.Sprintf("the token endpoint refused: status %d, error %.40q", r.status, r.code)
}

// ofClient reports whether it is the client that was refused, not the code. The last two names are GitHub's.
func (r tokenRefusal) ofClient() bool {
	switch r.code {
	case "invalid_client", "unauthorized_client", "incorrect_client_credentials", "Not Found":
		return true
	}
	return r.status == http.StatusUnauthorized && r.code != "invalid_grant"
}

func (e *tokenEndpoint) exchange(ctx context.Context, code string, secrets secrets) (*oauth2.Token, error) {
	var failure error
	for _, style := range *e.styles.Load() {
		tokens, err := e.ask(ctx, style, code, secrets)
		if err == nil {
			e.styles.Store(&[]oauth2.AuthStyle{style})
			return tokens, nil
		}
		if weight(err) >= weight(failure) {
			failure = err
		}
	}
	return nil, failure
}

// weight ranks failures by how much they tell: a refusal of the client may only mean the wrong style,
// and any refusal may follow from an outage that used up the code.
func weight(err error) int {
	refusal, refused := errors.AsType[tokenRefusal](err)
	switch {
	case err == nil:
		return 0
	case !refused:
		return 4
	case refusal.ofClient():
		return 2
	case refusal.code == "" || refusal.code == "invalid_request":
		return 1
	}
	return 3
}

func (e *tokenEndpoint) ask(ctx context.Context, style oauth2.AuthStyle, code string, secrets secrets) (*oauth2.Token, error) {
	app := e.app
	app.Endpoint.AuthStyle = style
	tokens, err := app.Exchange(context.WithValue(ctx, oauth2.HTTPClient, e.client), code, oauth2.VerifierOption(secrets.Verifier))
	answer, answered := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case err == nil || errors.Is(err, errDown):
		return tokens, err
	case !answered:
		return nil, fmt.Errorf("%w: the token endpoint sent neither a token nor an error", errDown)
	case saysDown(answer.ErrorCode) || answer.ErrorCode == "" && !turnsDown(answer.Response, answer.Body):
		return nil, fmt.Errorf("%w: the token endpoint: status %d, error %q", errDown, answer.Response.StatusCode, answer.ErrorCode)
	}
	return nil, tokenRefusal{answer.Response.StatusCode, answer.ErrorCode}
}
