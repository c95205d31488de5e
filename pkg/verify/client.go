package verify

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"
)

const (
	callTimeout    = 10 * time.Second
	retryPause     = 500 * time.Millisecond
	maxAnswerBytes = 4 << 20
)

// client makes this service's calls to Keyturn.
type client struct {
	http    http.Client
	close   func()
	url     string
	apiKey  string
	secrets []string
	// accepted indexes the secret that last worked. During a rotation, Keyturn
	// may not know all of them yet, or any more.
	accepted atomic.Int64
}

func newClient(config Config) *client {
	c := &client{url: config.URL, apiKey: config.APIKey, secrets: config.Secrets, close: func() {}}
	if config.HTTPClient != nil {
		c.http = *config.HTTPClient
	} else if standard, ok := http.DefaultTransport.(*http.Transport); ok {
		transport := standard.Clone()
		transport.MaxIdleConnsPerHost = 32
		c.http.Transport, c.close = transport, transport.CloseIdleConnections
	}
	// A jar would mix users' cookies, and a redirect could carry them elsewhere.
	c.http.Jar = nil
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c
}

// A statusError is an answer other than 200.
type statusError struct {
	path   string
	status int
	body   errorBody // empty when something other than Keyturn answered
}

func (e *statusError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("%s answered %d %s %s", e.path, e.status, e.body.Code, e.body.Message))
}

// call decodes a 200 into result. It returns the headers of any answer.
func (c *client) call(ctx context.Context, method, path string, header http.Header, body string, result any) (http.Header, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = header
	response, err := c.http.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()

	answer, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if response.StatusCode != http.StatusOK {
		refused := &statusError{path: request.URL.Path, status: response.StatusCode}
		_ = json.Unmarshal(answer, &refused.body)
		return response.Header, refused
	}
	if err == nil {
		err = json.Unmarshal(answer, result)
	}
	if err != nil {
		return response.Header, fmt.Errorf("read the answer of %s: %w", request.URL.Path, err)
	}
	return response.Header, nil
}

// callAsService calls a route that needs the service's own credential.
func (c *client) callAsService(ctx context.Context, method, path string, form url.Values, result any) error {
	send := func(credential string) error {
		header := http.Header{"Authorization": {"Bearer " + credential}}
		if form != nil {
			header.Set("Content-Type", "application/x-www-form-urlencoded")
		}
		_, err := c.call(ctx, method, path, header, form.Encode(), result)
		return err
	}
	if c.apiKey != "" {
		return send(c.apiKey)
	}
	var err error
	first := int(c.accepted.Load())
	for offset := range c.secrets {
		index := (first + offset) % len(c.secrets)
		var proof string
		if proof, err = serviceProof(c.secrets[index], time.Now()); err != nil {
			return err
		}
		if err = send(proof); err == nil {
			c.accepted.Store(int64(index))
		}
		if statusOf(err) != http.StatusUnauthorized {
			return err
		}
	}
	return fmt.Errorf("no secret was accepted (check Config.Secrets and both clocks): %w", err)
}

// vouch makes Keyturn believe what the header says of the client. A service
// without the secret must be in Keyturn's TRUSTED_PROXIES instead.
func (c *client) vouch(header http.Header) {
	if len(c.secrets) == 0 {
		return
	}
	if proof, err := serviceProof(c.secrets[c.accepted.Load()], time.Now()); err == nil {
		header.Set("Keyturn-Service-Proof", proof)
	}
}

// statusOf returns 0 unless err is an answer.
func statusOf(err error) int {
	if refused, ok := errors.AsType[*statusError](err); ok {
		return refused.status
	}
	return 0
}

// retry repeats attempt until it succeeds, ctx ends, or waiting cannot help.
func retry(ctx context.Context, attempt func(context.Context) error) error {
	for {
		err := attempt(ctx)
		status := statusOf(err)
		hopeless := status != 0 && status < http.StatusInternalServerError && status != http.StatusTooManyRequests
		if err == nil || hopeless || !pause(ctx, retryPause) {
			return err
		}
	}
}

// pause reports false when ctx ended first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}

// share makes one call for all who ask under the same key at once. The call
// outlives a caller who hangs up, so that the others still get their answer.
func share[T any](ctx context.Context, group *singleflight.Group, key string, call func(context.Context) (T, error)) (T, error) {
	select {
	case result := <-group.DoChan(key, func() (any, error) { return call(context.WithoutCancel(ctx)) }):
		return result.Val.(T), result.Err
	case <-ctx.Done():
		var none T
		return none, ErrUnavailable
	}
}
