package routes

import (
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAForwardedIPAddressNeedsARealServiceProof(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	user := s.User("user")
	for _, proof := range []string{"made up", user.Token} {
		s.Client().Header("Keyturn-Service-Proof", proof).Header("X-Forwarded-For", "198.51.100.9").Login(user).Want(200)
	}
	if n := s.QueryInt("SELECT count(*) FROM sessions WHERE ip <> '127.0.0.1'"); n != 0 {
		t.Errorf("%d sessions have the forwarded IP address", n)
	}
}

func TestOnlyABrowserGetsARefusalAsAPage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Client().Header("Accept", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2").Get("/nowhere").WantError(404, "not_found")
	if page := s.Client().Header("Sec-Fetch-Dest", "document").Get("/nowhere").Want(404); !strings.Contains(string(page.Body), "<h1>There is no such page") {
		t.Errorf("%s", page)
	}
}

func TestThePagesPathStaysOnItsOwnOrigin(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	for path, want := range map[string]string{"/auth": "/auth/login", "//other.example": "/login", `/\other.example`: "/login", "/a/../b": "/login"} {
		if got := s.Client().Header("Keyturn-Pages-Path", path).Get("/").Want(302).Header.Get("Location"); got != want {
			t.Errorf("%s leads to %s", path, got)
		}
	}
}
