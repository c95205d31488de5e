package routes

import (
	"bytes"
	"io"
	"net/http"
	"testing"
)

func TestEverythingIsServedWithAndWithoutThePublicPath(t *testing.T) {
	t.Parallel()
	for _, base := range []string{"/auth", "/a/b", "/api", "/api/auth", "/api/auth/users", "/admin", "/login", "/assets", "/mfa", "/z%C3%BCrich"} {
		t.Run(base, func(t *testing.T) {
			s := start(t, Env{"PUBLIC_URL": "https://example.com" + base})
			c, root := s.Client(), s.SuperAdmin()
			// The harness would take a path under /api/auth/ for one of the API's, but not that of a HEAD.
			for _, path := range []string{"/login", "/setup", "/admin", "/mfa/challenge", "/assets/style.css", "/keyturn.js", "/openapi.yaml"} {
				stripped, whole := c.Do("HEAD", path, nil).Want(200), c.Do("HEAD", base+path, nil).Want(200)
				for _, name := range []string{"Content-Type", "Content-Length", "ETag"} {
					wantEqual(t, name+" of "+base+path, whole.Header.Get(name), stripped.Header.Get(name))
				}
			}
			c.Do("HEAD", base+"/", nil).Want(302)
			c.Do("HEAD", base+"x/login", nil).Want(404)
			if isRoute := base == "/admin" || base == "/login" || base == "/api/auth/users"; !isRoute {
				c.Do("HEAD", base, nil).Want(302)
			}
			for _, before := range []string{"", base} {
				for _, path := range []string{"/healthz", "/readyz", "/.well-known/jwks.json"} {
					wantEqual(t, before+path, rawStatus(t, s.URL+before+path, "GET", "", nil), 200)
				}
				credentials := bytes.NewBufferString(`{"username":"` + root.Username + `","password":"` + root.Password + `"}`)
				wantEqual(t, "login under "+before, rawStatus(t, s.URL+before+"/api/auth/login", "POST", "", credentials), 200)
				wantEqual(t, "a user under "+before, rawStatus(t, s.URL+before+at("/api/auth/users/{id}", root.ID), "GET", root.Token, nil), 200)
			}
		})
	}
}

func rawStatus(t *testing.T, address, method, token string, body io.Reader) int {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, address, body)
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	return answer.StatusCode
}
