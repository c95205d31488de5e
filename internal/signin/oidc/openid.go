package oidc

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/platform/config"
)

// openID is a provider that speaks OpenID Connect.
type openID struct {
	issuer string
	app    oauth2.Config
	cfg    *config.Config
	client *http.Client

	mu       sync.Mutex
	known    *discovery
	failure  error
	askAgain time.Time
}

func (o *openID) responseIssuer() string { return o.issuer }

func (o *openID) authURL(ctx context.Context, secrets secrets) (string, error) {
	found, err := o.discover(ctx)
	if err != nil {
		return "", err
	}
	return found.tokens.app.AuthCodeURL(secrets.State, oidc.Nonce(secrets.Nonce), oauth2.S256ChallengeOption(secrets.Verifier)), nil
}

func (o *openID) identify(ctx context.Context, code string, secrets secrets) (profile, error) {
	ctx = seenThrough(ctx)
	found, err := o.discover(ctx)
	if err != nil {
		return profile{}, err
	}
	tokens, err := found.tokens.exchange(ctx, code, secrets)
	if err != nil {
		return profile{}, err
	}
	raw, _ := tokens.Extra("id_token").(string)
	c, err := o.verify(ctx, found, raw, secrets.Nonce)
	if err != nil {
		return profile{}, fmt.Errorf("ID token: %w", err)
	}
	person := c.profile()
	if found.UserInfoURL == "" || c.Email != "" && c.judgesEmail() {
		return person, nil
	}
	// The standard lets a provider keep the address, or the verdict on it, out of the ID token.
	person.rest = func(ctx context.Context) (profile, error) { return o.userInfo(ctx, found, tokens, c) }
	if c.Email != "" {
		return person, nil
	}
	// The address also labels the link, so it is asked for at once.
	whole, err := person.rest(ctx)
	if err != nil {
		slog.WarnContext(ctx, "a provider's userinfo could not be read", "issuer", o.issuer, "error", err)
		person.rest = failing(err)
		return person, nil
	}
	return whole, nil
}

func (o *openID) verify(ctx context.Context, found *discovery, raw, nonce string) (c claims, err error) {
	signature := &signatureCheck{keys: found.keys}
	idToken, err := oidc.NewVerifier(o.issuer, signature, &oidc.Config{ClientID: o.app.ClientID, SupportedSigningAlgs: found.Algorithms}).Verify(ctx, raw)
	if err != nil {
		return c, cmp.Or(signature.outage, fmt.Errorf("%.300s", err.Error()))
	}
	switch err := idToken.Claims(&c); {
	case err != nil:
		return c, err
	case idToken.Nonce != nonce:
		return c, errors.New("wrong nonce")
	case c.AuthorizedParty != o.app.ClientID && (c.AuthorizedParty != "" || len(idToken.Audience) > 1):
		return c, errors.New("issued to another client")
	}
	return c, nil
}

// userInfo completes an ID token's claims. The library's own call fails on an email_verified of 1 or "True".
func (o *openID) userInfo(ctx context.Context, found *discovery, tokens *oauth2.Token, c claims) (profile, error) {
	body, err := get(ctx, o.client, found.UserInfoURL, "application/json, application/jwt", tokens)
	// A client can be registered for signed answers. A JWT starts with `{"` in base64.
	if err == nil && bytes.HasPrefix(body, []byte("ey")) {
		signature := &signatureCheck{keys: found.keys}
		if body, err = signature.VerifySignature(ctx, string(bytes.TrimSpace(body))); err != nil {
			err = cmp.Or(signature.outage, errors.New("its signature is not the provider's"))
		}
	}
	var info claims
	if err == nil {
		err = decode(body, &info)
	}
	if err == nil && info.Subject != c.Subject {
		err = errors.New("its subject is not the ID token's")
	}
	if err != nil {
		return profile{}, fmt.Errorf("userinfo: %w", err)
	}
	return c.with(info).profile(), nil
}

func (o *openID) probe(ctx context.Context) (*tokenEndpoint, error) {
	found, err := o.fetch(ctx)
	if err != nil {
		return nil, fmt.Errorf("discovery: %w", err)
	}
	if _, err := get(ctx, newClient(o.cfg, holdsKeys), found.KeysURL, "*/*", nil); err != nil {
		return nil, fmt.Errorf("key set: %w", err)
	}
	return found.tokens, nil
}
