package services

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
	"github.com/keyturn/keyturn/test/harness/proxy"
)

// signs are all that a header's name may hold beside letters and digits. Some servers read each as "_".
const signs = "-!#$%&'*+.^_`|~"

var sign = regexp.MustCompile(`[^a-z0-9]`)

// report is an application that tells what it was sent, with its identity headers as CGI would read them.
func report(w http.ResponseWriter, r *http.Request) {
	identity := map[string]string{}
	for name, values := range r.Header {
		if field, ok := strings.CutPrefix(sign.ReplaceAllString(strings.ToLower(name), "-"), "x-auth-"); ok && values[0] != "" {
			identity[field] += strings.Join(values, ",")
		}
	}
	body, _ := io.ReadAll(r.Body)
	_ = json.NewEncoder(w).Encode(JSON{"identity": identity, "uri": r.RequestURI, "body": string(body), "host": r.Host, "headers": r.Header})
}

func startBehind(t *testing.T, site *proxy.Site, application http.Handler, settings ...harness.Env) *harness.Server {
	t.Helper()
	s := harness.Start(t, append([]harness.Env{site.Settings(), {"SESSION_BINDING": "ip"}}, settings...)...)
	server := httptest.NewServer(application)
	t.Cleanup(server.Close)
	site.Start(s.Addr, server.Listener.Addr().String())
	return s
}

func TestNginx(t *testing.T) {
	t.Parallel()
	site := proxy.New(t, proxy.Nginx)
	s := startBehind(t, site, http.HandlerFunc(report))
	// The application gets the path that was judged.
	s.Client().On(site.Server).Header("Host", "app.example.com").Get("/admin/../public/x").Want(200).WantField("uri", "/public/x")
	checkWayToSignIn(t, s, site)
	checkProxy(t, s, site)
}

func TestCaddy(t *testing.T) {
	t.Parallel()
	site := proxy.New(t, proxy.Caddy)
	s := startBehind(t, site, http.HandlerFunc(report))
	checkWayToSignIn(t, s, site)
	checkProxy(t, s, site)
}

func TestTraefik(t *testing.T) {
	t.Parallel()
	site := proxy.New(t, proxy.Traefik)
	s := startBehind(t, site, http.HandlerFunc(report))
	s.Client().On(site.Server).Header("Host", "app.example.com").Get("/admin/../public/x").Want(200).WantField("uri", "/public/x")
	checkProxy(t, s, site)
}

func checkWayToSignIn(t *testing.T, s *harness.Server, site *proxy.Site) {
	person := s.Client().On(site.Server).Header("Host", "app.example.com").Header("Accept", "text/html,*/*")
	sent := person.Get("/cases?a=1&b=2").Want(302).Header.Get("Location")
	if sent != "https://auth.example.com/login?next=https://app.example.com/cases?a=1&b=2" {
		t.Errorf("sent to %s", sent)
	}
}

func checkProxy(t *testing.T, s *harness.Server, site *proxy.Site) {
	visitor := func() *harness.Client {
		client := s.Client().On(site.Server).From("127.0.0.2").Header("Host", "app.example.com")
		for _, name := range []string{"User-Id", "Username", "Email", "Role", "Firm-Id", "Firm-Role", "Permissions", "Impersonator-Id"} {
			client = client.Header("X-Auth-"+name, "forged")
		}
		for _, mark := range signs {
			for _, spelling := range []string{
				"X%cAuth-Role", "X-Auth%cRole", "x%[1]cauth%[1]crole", "X-Auth-Firm%cId", "X-Auth-Firm%cRole", "X-Auth%cPermissions", "X-Auth-Impersonator%cId",
			} {
				client = client.Header(fmt.Sprintf(spelling, mark), "forged")
			}
		}
		return client.Header("Connection", "X-Auth-Role")
	}
	signedIn := func(user *harness.User) *harness.Client {
		client := visitor()
		client.Header("Host", "auth.example.com").Login(user).Want(200)
		return client
	}
	visitor().Get("/").WantError(401, "not_signed_in")
	visitor().Get("/public/logo").Want(200).WantField("identity", JSON{})

	zoe := s.Register("user", JSON{"username": "Zoë Lind"})
	browser := signedIn(zoe)
	page := browser.Header("Origin", "https://app.example.com").Header("Sec-Fetch-Site", "same-origin")
	page.Header("Content-Type", "text/plain").Post("/upload", strings.Repeat("x", 200_000)).Want(200)
	page.Post("/cases?role=admin", "a body").Want(200).WantField("body", "a body").WantField("uri", "/cases?role=admin").
		WantField("identity", JSON{
			"user-id": fmt.Sprint(zoe.ID), "username": "Zoë Lind", "email": zoe.Email, "role": "user", "firm-id": fmt.Sprint(zoe.FirmID),
		})
	for _, path := range []string{"/admin", "/admin/users?role=user", "/public/../admin", "//admin", "/%61dmin"} {
		browser.Get(path).Want(403)
	}
	for _, path := range []string{"/public/..%2fadmin", "/public/%2e%2e%2Fadmin", "/%2fadmin"} {
		if answer := browser.Get(path); answer.Status != 400 && answer.Status != 403 {
			t.Errorf("an encoded slash led past the proxy: %s", answer)
		}
	}
	browser.Get("/files/100%25%3B%3F%23?from=%2Fhome").Want(200)
	browser.Fork().From("127.0.0.3").Header("X-Forwarded-For", "127.0.0.2").Get("/").Want(401)
	signedIn(s.Register("admin", JSON{"email": nil})).Get("/admin").Want(200).WantAbsent("identity.email")
	browser.Header("Upgrade", "websocket").Header("Connection", "Upgrade, X-Auth-Role").Get("/").Want(200).WantField("identity.role", "user")
	signedIn(s.SuperAdmin()).Get("/").Want(200).WantAbsent("identity.firm-id")

	key, _ := makeKey(s.User("admin"), "reports:read")
	script := visitor().Header("Authorization", "Bearer "+key)
	script.Get("/reports/today").Want(200).WantField("identity.role", "admin")
	script.Get("/?scope=reports:read").Want(401)
	script.Get("/admin?scope=reports:read").Want(401)

	browser.Jar.Delete("accessToken")
	browser.Get("/").Want(200)
	browser.Get("/").Want(200)
	otherTab := browser.Fork()
	browser.Header("Host", "auth.example.com").Post("logout", nil).Want(200)
	otherTab.Get("/").Want(401)

	checkClosedWithoutKeyturn(t, s, site)
}

// checkClosedWithoutKeyturn does without the harness's client, which would blame Keyturn for Traefik's 500.
func checkClosedWithoutKeyturn(t *testing.T, s *harness.Server, site *proxy.Site) {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, site.Server.URL, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Host = "app.example.com"
	request.Header.Set("Authorization", "Bearer "+s.User("user").Token)
	status := func() int {
		answer, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer answer.Body.Close()
		return answer.StatusCode
	}
	with := status()
	s.Stop()
	if without := status(); with != 200 || without < 500 {
		t.Errorf("the application answered %d with Keyturn and %d without", with, without)
	}
}
