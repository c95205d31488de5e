package harness

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness/local"
)

// JSON is a request body.
type JSON = map[string]any

// Client calls one server. A path that does not start with "/" is under /api/auth.
// Methods that return a Client leave the receiver as it was, and share its jar unless they say otherwise.
type Client struct {
	Jar *Jar

	t         testing.TB
	server    *Server
	header    http.Header
	transport *http.Transport
}

// Client returns a caller like curl with an empty cookie jar: it gets tokens in bodies.
func (s *Server) Client() *Client {
	c := &Client{Jar: newJar(), t: s.t, server: s, header: http.Header{}}
	c.connect(nil)
	return c
}

// Browser returns a caller like a page of the server's own origin.
func (s *Server) Browser() *Client {
	origin := s.URL
	if public, err := url.Parse(s.env["PUBLIC_URL"]); err == nil && public.Host != "" {
		origin = public.Scheme + "://" + public.Host
	}
	return s.Client().Header("Origin", origin).Header("Sec-Fetch-Site", "same-origin")
}

// Bearer returns a caller with an empty jar that sends the token in Authorization.
func (s *Server) Bearer(token string) *Client {
	return s.Client().Header("Authorization", "Bearer "+token)
}

// Header returns a client that also sends this header. An empty value removes it.
func (c *Client) Header(name, value string) *Client {
	next := *c
	next.header = c.header.Clone()
	next.header.Set(name, value)
	return &next
}

// From returns a client whose connections come from another address of 127.0.0.0/8.
func (c *Client) From(ip string) *Client {
	c.t.Helper()
	source := &net.TCPAddr{IP: net.ParseIP(ip)}
	if !source.IP.IsLoopback() {
		c.t.Fatalf("%s is not a loopback address", ip)
	}
	listener, err := net.ListenTCP("tcp", source)
	if err != nil {
		local.Missing(c.t, "the loopback address "+ip)
	}
	listener.Close()
	next := *c
	next.connect(source)
	return &next
}

// Fork returns a client with a copy of the jar, like a thief who took the cookies at this moment.
func (c *Client) Fork() *Client {
	next := *c
	next.Jar = c.Jar.clone()
	return &next
}

// On returns a client that calls another node.
func (c *Client) On(node *Server) *Client {
	next := *c
	next.server = node
	next.connect(nil)
	return &next
}

// Server returns the node that the client calls.
func (c *Client) Server() *Server { return c.server }

// For returns a client that reports to a subtest.
func (c *Client) For(t testing.TB) *Client {
	next := *c
	next.t = t
	return &next
}

func (c *Client) connect(source net.Addr) {
	dialer, addr := &net.Dialer{LocalAddr: source}, c.server.Addr
	// Without keep-alive, no request meets a connection that a restart has broken.
	c.transport = &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return dialer.DialContext(ctx, network, addr)
		},
	}
}

// Get sends a GET.
func (c *Client) Get(path string) *Response {
	c.t.Helper()
	return c.Do(http.MethodGet, path, nil)
}

// Post sends a POST; see Try for the body.
func (c *Client) Post(path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Put sends a PUT; see Try for the body.
func (c *Client) Put(path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPut, path, body)
}

// Patch sends a PATCH; see Try for the body.
func (c *Client) Patch(path string, body any) *Response {
	c.t.Helper()
	return c.Do(http.MethodPatch, path, body)
}

// Delete sends a DELETE.
func (c *Client) Delete(path string) *Response {
	c.t.Helper()
	return c.Do(http.MethodDelete, path, nil)
}

// Do is Try for a request that must be answered. It may be called from any goroutine.
func (c *Client) Do(method, path string, body any) *Response {
	c.t.Helper()
	answer, err := c.Try(method, path, body)
	if err != nil {
		c.t.Errorf("%s %s: %v", method, path, err)
		return &Response{t: c.t, request: method + " " + path}
	}
	return answer
}

// Try sends a request, follows no redirect, and checks the answer against the API description.
// The body is nil, url.Values or an Upload for a form, a string or []byte to send as it is, or a value to encode as JSON.
func (c *Client) Try(method, path string, body any) (*Response, error) {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	request, err := c.newRequest(ctx, method, path, body)
	if err != nil {
		return nil, err
	}
	raw, err := c.transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer raw.Body.Close()
	answer := &Response{Status: raw.StatusCode, Header: raw.Header, Cookies: raw.Cookies(), t: c.t, request: method + " " + path}
	if answer.Body, err = io.ReadAll(raw.Body); err != nil {
		return nil, err
	}
	_ = json.Unmarshal(answer.Body, &answer.raw) // pages and exports are not JSON
	for _, cookie := range answer.Cookies {
		c.Jar.store(cookie)
	}
	if err := checkAnswer(request, answer); err != nil {
		c.t.Errorf("%s\nbreaks api/openapi.yaml: %v", answer, err)
	}
	return answer, nil
}

func (c *Client) newRequest(ctx context.Context, method, path string, body any) (request *http.Request, err error) {
	var content []byte
	contentType := "application/json"
	switch body := body.(type) {
	case nil:
	case string:
		content = []byte(body)
	case []byte:
		content = body
	case Upload:
		content, contentType = body.encode()
	case url.Values:
		content, contentType = []byte(body.Encode()), "application/x-www-form-urlencoded"
	default:
		if content, err = json.Marshal(body); err != nil {
			return nil, err
		}
	}
	if !strings.HasPrefix(path, "/") {
		path = apiPrefix + path
	}
	if request, err = http.NewRequestWithContext(ctx, method, c.server.URL+path, bytes.NewReader(content)); err != nil {
		return nil, err
	}
	if body != nil {
		request.Header.Set("Content-Type", contentType)
	}
	for _, cookie := range c.Jar.All() {
		request.AddCookie(cookie)
	}
	for name := range c.header {
		switch value := c.header.Get(name); {
		case name == "Host":
			request.Host = value
		case value == "":
			request.Header.Del(name)
		default:
			request.Header.Set(name, value)
		}
	}
	return request, nil
}
