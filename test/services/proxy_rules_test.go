package services

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness/proxy"
)

func (b *behindProxy) checkPreflight(t *testing.T) {
	page := b.visitor.Header("Origin", "https://unlisted.example")
	for _, name := range []string{"X-Auth-Role", "X_Auth_Role", "X.Auth.User.Id", "X-HTTP-Method-Override", "X-Original-URL"} {
		page = page.Header(name, "forged")
	}
	preflight := page.Header("Access-Control-Request-Method", "PUT").Header("Access-Control-Request-Headers", "content-type,traceparent")
	answer := preflight.Do("OPTIONS", "/orders", nil)
	if answer.Status/100 != 2 {
		t.Errorf("%s", answer)
	}
	wantHeader(t, answer, "Access-Control-Allow-Origin", "https://unlisted.example")
	wantHeader(t, answer, "Access-Control-Allow-Headers", "content-type,traceparent")
	wantHeader(t, answer, "X-Saw-Forgery", "false")

	page.Do("OPTIONS", "/orders", nil).Want(401)
	preflight.Header("Origin", "").Do("OPTIONS", "/orders", nil).Want(401)
	for _, method := range []string{"GET", "HEAD", "PUT"} {
		preflight.Header("X-Forwarded-Method", "OPTIONS").Header("X-Original-Method", "OPTIONS").Do(method, "/orders", nil).Want(401)
	}
	b.member.Do("OPTIONS", "/files", nil).Want(200).WantField("identity.role", "user")

	// This route, like many, answers every method with its page.
	careless := b.raw(t, "OPTIONS", "/admin/secrets", "Origin: "+otherOrigin, "Access-Control-Request-Method: GET")
	defer careless.Body.Close()
	if body, _ := io.ReadAll(careless.Body); careless.StatusCode != http.StatusNoContent || len(body) > 0 {
		t.Errorf("a preflight fetched %s %s", careless.Status, body)
	}
}

func (b *behindProxy) checkPaths(t *testing.T) {
	arrives := func(target string, headers ...string) (status int, as string) {
		answer := b.raw(t, "GET", target, headers...)
		defer answer.Body.Close()
		var seen struct{ URI string }
		_ = json.NewDecoder(answer.Body).Decode(&seen)
		return answer.StatusCode, seen.URI
	}
	cookie := "Cookie: " + b.cookie()
	for _, target := range []string{
		"/files/a%20b%3Bc%2Bd%40e%3Af%2C%26%3D.pdf", "/files/100%25%3F%23", "/files/a%252Fb", "/files/z%C3%BCrich", "/files/a;v=1+2@3,4",
		"/files/..hidden/a..b", "/;jsessionid=1", "/files?to=%2F..%2F&x=/../%41", "/reports", "/public", "/login", "/assets/style.css", "/api/auth/me", "/healthz",
	} {
		if status, as := arrives(target, cookie); as != target {
			t.Errorf("%s was answered %d, and arrived as %q", target, status, as)
		}
	}
	for _, target := range []string{"/files/2026%2Fmarch.pdf", "/files/2026%2fmarch.pdf", "/files/a%5Cb", "/files/x/../a%0D%0Ab"} {
		if status, as := arrives(target, cookie); status != 400 && as != strings.Replace(target, "/x/..", "", 1) {
			t.Errorf("%s was answered %d, and arrived as %q", target, status, as)
		}
	}
	for _, target := range []string{"/ADMIN", "/admin;x", "/;x/admin", "/x/..;/admin", "/x/%2e%2e/admin", `/x\..\admin`, "/admin%2Fx", "/./admin"} {
		if status, _ := arrives(target, cookie); status != 400 && status != 403 {
			t.Errorf("%s was answered %d", target, status)
		}
	}
	// Whoever is signed out reaches only what any application would read as public.
	for _, target := range []string{
		"/admin/../public/x", "/admin/%2E%2E/public/x", "/admin%2F..%2Fpublic/x", "/public%2Fx", "//public/x", "/%70ublic/x", "/PUBLIC/x",
		"/public/..;/x", "/public/%2e%2e;/x", `/public/..\x`, "/public/..", "/public/.%2e", "/public/x#/../..", "/_keyturn/",
	} {
		if status, as := arrives(target); status < 400 && as != "/public/x" {
			t.Errorf("%s was answered %d, and arrived as %q", target, status, as)
		}
	}
}

func (b *behindProxy) checkRefusals(t *testing.T) {
	wantHeader(t, b.visitor.Get("/").Want(401), "WWW-Authenticate", "Bearer")
	wantHeader(t, b.visitor.Get("/page.html").Want(401), "Access-Control-Allow-Origin", "")
	wantHeader(t, b.visitor.Header("Authorization", "Bearer bad").Get("/").Want(401), "WWW-Authenticate", `Bearer error="invalid_token"`)
	key, _ := makeKey(b.keyturn.User("admin"), "files:read")
	wantHeader(t, b.visitor.Header("Authorization", "Bearer "+key).Get("/reports/x").Want(403), "WWW-Authenticate", `Bearer error="insufficient_scope"`)

	// A listed origin's page can tell a refusal from a broken network.
	wantHeader(t, b.visitor.Header("Origin", otherOrigin).Get("/").WantError(401, "not_signed_in"), "Access-Control-Allow-Origin", otherOrigin)
	wantHeader(t, b.member.Header("Origin", otherOrigin).Get("/admin").WantError(403, "forbidden"), "Access-Control-Allow-Origin", otherOrigin)
}

func (b *behindProxy) checkKeyturnDown(t *testing.T) {
	b.keyturn.Stop()
	want := http.StatusServiceUnavailable
	if b.program.Name == proxy.Traefik.Name {
		want = http.StatusInternalServerError // fixed in its forwardAuth
	}
	answer := b.raw(t, "GET", "/cases", "Accept: text/html", "Cookie: "+b.cookie())
	defer answer.Body.Close()
	if answer.StatusCode != want {
		t.Errorf("got %s, want %d", answer.Status, want)
	}
}
