package oidc

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/keyturn/keyturn/internal/platform/config"
)

const (
	callTimeout    = 10 * time.Second
	retryAfter     = 2 * time.Second
	maxAnswerBytes = 1 << 20
)

// errDown marks a failure that says nothing about the person signing in.
var errDown = errors.New("no usable answer")

// saysDown reports whether an OAuth error code owns up to an outage (RFC 6749 4.1.2.1).
func saysDown(code string) bool { return code == "server_error" || code == "temporarily_unavailable" }

// callbackError describes a return from a provider that brought no code.
func callbackError(code string) error {
	if saysDown(code) {
		return fmt.Errorf("%w: the callback has the error %s", errDown, code)
	}
	return fmt.Errorf("no code, but the error %.40q", code)
}

// seenThrough lets calls finish after the caller has hung up. Otherwise hanging up would look like
// an outage, which is not counted, and made-up codes could flood a provider.
func seenThrough(ctx context.Context) context.Context { return context.WithoutCancel(ctx) }

// newClient returns a client whose every failure is errDown. It may be given a check for each answer.
func newClient(cfg *config.Config, check func(body []byte) error) *http.Client {
	return &http.Client{Transport: careful{cfg, check}}
}

// careful keeps calls off plain HTTP, bounds them, and lets through only whole answers of the
// provider's own. It lets no redirect through, which could take the client secret to another host.
type careful struct {
	cfg   *config.Config
	check func(body []byte) error
}

func (c careful) RoundTrip(request *http.Request) (*http.Response, error) {
	if !c.cfg.MayCall(request.URL.String()) {
		return nil, fmt.Errorf("%w: the address must use https", errDown)
	}
	ctx, cancel := context.WithTimeout(request.Context(), callTimeout)
	defer cancel()
	answer, err := http.DefaultTransport.RoundTrip(request.WithContext(ctx))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDown, err)
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(http.MaxBytesReader(nil, answer.Body, maxAnswerBytes))
	if err == nil {
		err = outage(answer, body)
	}
	if err == nil && c.check != nil {
		err = c.check(body)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: status %d: %w", errDown, answer.StatusCode, err)
	}
	answer.Body = io.NopCloser(bytes.NewReader(body))
	return answer, nil
}

func outage(answer *http.Response, body []byte) error {
	switch status := answer.StatusCode; {
	case status >= http.StatusInternalServerError || status == http.StatusRequestTimeout:
		return errors.New("the server failed")
	case status == http.StatusTooManyRequests || status == http.StatusForbidden && rateLimited(answer.Header, body):
		return errors.New("a rate limit")
	case status >= http.StatusMultipleChoices && status < http.StatusBadRequest:
		return errors.New("a redirect")
	case bytes.HasPrefix(bytes.TrimSpace(body), []byte("<")):
		return errors.New("a web page")
	}
	return nil
}

// rateLimited knows the three signs that GitHub gives with its 403.
func rateLimited(header http.Header, body []byte) bool {
	return header.Get("X-RateLimit-Remaining") == "0" || header.Get("Retry-After") != "" || bytes.Contains(bytes.ToLower(body), []byte("rate limit"))
}

// turnsDown tells the provider's own refusal from, say, the 404 of a proxy that has lost its route.
func turnsDown(answer *http.Response, body []byte) bool {
	switch answer.StatusCode {
	case http.StatusBadRequest, http.StatusUnauthorized:
		return true
	case http.StatusForbidden:
		return json.Valid(body) || answer.Header.Get("WWW-Authenticate") != ""
	}
	return answer.StatusCode == http.StatusNotFound && json.Valid(body)
}

// get reads a resource, with the tokens if there are any. Its errors never quote the answer, which may repeat them.
func get(ctx context.Context, client *http.Client, address, accept string, tokens *oauth2.Token) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDown, err)
	}
	request.Header.Set("Accept", accept)
	if tokens != nil {
		tokens.SetAuthHeader(request)
	}
	answer, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	switch {
	case answer.StatusCode == http.StatusOK:
		return body, err
	case turnsDown(answer, body):
		return nil, fmt.Errorf("refused with status %d", answer.StatusCode)
	}
	return nil, fmt.Errorf("%w: status %d", errDown, answer.StatusCode)
}

func decode(body []byte, into any) error {
	if json.Unmarshal(body, into) != nil {
		return fmt.Errorf("%w: not the JSON that was expected", errDown)
	}
	return nil
}
