package provider

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

const rediscoverAfter = time.Hour

// openID is a provider that speaks OpenID Connect.
type openID struct {
	issuer  string
	app     oauth2.Config
	client  *http.Client
	mayCall func(address string) bool

	mu       sync.Mutex
	known    *discovery
	failure  error
	askAgain time.Time
}

type discovery struct {
	*oidc.Provider
	app *oauth2.Config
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
	found, err := oidc.NewProvider(oidc.ClientContext(ctx, o.client), o.issuer)
	if err != nil {
		return nil, err
	}
	app := o.app
	app.Endpoint, app.Scopes = found.Endpoint(), []string{oidc.ScopeOpenID, "email", "profile"}
	// The pages navigate to this address, so it must not be a script.
	if !o.mayCall(app.Endpoint.AuthURL) {
		return nil, errors.New("authorization_endpoint must be an https address")
	}
	return &discovery{Provider: found, app: &app}, nil
}

func (o *openID) responseIssuer() string { return o.issuer }

func (o *openID) authURL(ctx context.Context, secrets secrets) (string, error) {
	found, err := o.discover(ctx)
	if err != nil {
		return "", err
	}
	return found.app.AuthCodeURL(secrets.State, oidc.Nonce(secrets.Nonce), oauth2.S256ChallengeOption(secrets.Verifier)), nil
}

// claims are those of an ID token or of the userinfo endpoint.
type claims struct {
	AuthorizedParty string `json:"azp"`
	Email           string `json:"email"`
	EmailVerified   truth  `json:"email_verified"`
	// DomainVerified is what Entra sends in place of email_verified, if the application asks for it.
	DomainVerified truth  `json:"xms_edov"`
	Username       string `json:"preferred_username"`
	Name           string `json:"name"`
	GivenName      string `json:"given_name"`
	FamilyName     string `json:"family_name"`
}

// truth is a boolean that some providers write as a string.
type truth bool

func (t *truth) UnmarshalJSON(raw []byte) error {
	*t = string(raw) == "true" || string(raw) == `"true"`
	return nil
}

func (o *openID) identify(ctx context.Context, code string, secrets secrets) (profile, error) {
	found, err := o.discover(ctx)
	if err != nil {
		return profile{}, err
	}
	tokens, err := exchange(ctx, found.app, o.client, code, secrets)
	if err != nil {
		return profile{}, err
	}
	raw, _ := tokens.Extra("id_token").(string)
	idToken, err := found.Verifier(&oidc.Config{ClientID: o.app.ClientID}).Verify(ctx, raw)
	if err != nil {
		return profile{}, fmt.Errorf("ID token: %.300s", err.Error())
	}
	var c claims
	switch err := idToken.Claims(&c); {
	case err != nil:
		return profile{}, fmt.Errorf("ID token: %w", err)
	case idToken.Nonce != secrets.Nonce:
		return profile{}, errors.New("ID token: wrong nonce")
	case c.AuthorizedParty != o.app.ClientID && (c.AuthorizedParty != "" || len(idToken.Audience) > 1):
		return profile{}, errors.New("ID token: issued to another client")
	}
	if c.Email == "" && found.UserInfoEndpoint() != "" {
		// Somebody who is linked already needs none of this, so its failure stops nobody.
		if more, err := o.userInfo(ctx, found, tokens, idToken.Subject); err == nil {
			c = more
		} else {
			slog.WarnContext(ctx, "a provider's userinfo could not be read", "issuer", o.issuer, "error", err)
		}
	}
	return profile{
		subject: idToken.Subject, username: c.Username, email: c.Email, emailVerified: bool(c.EmailVerified || c.DomainVerified),
		fullname: c.Name, firstName: c.GivenName, lastName: c.FamilyName,
	}, nil
}

// userInfo is for providers that keep the profile out of the ID token, as the standard lets them.
func (o *openID) userInfo(ctx context.Context, found *discovery, tokens *oauth2.Token, subject string) (c claims, err error) {
	info, err := found.UserInfo(oidc.ClientContext(ctx, o.client), oauth2.StaticTokenSource(tokens))
	switch {
	case err != nil:
		// The library's error quotes the answer, which may repeat the access token.
		return c, errors.New("the request failed or was refused")
	case info.Subject != subject:
		return c, errors.New("its subject is not the ID token's")
	}
	err = info.Claims(&c)
	return c, err
}
