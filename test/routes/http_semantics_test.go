package routes

import (
	"slices"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestHEADIsAnsweredAsGETWhereThatChangesNothing(t *testing.T) {
	s := start(t, Env{"REFRESH_GRACE": "0s"})
	root := s.SuperAdmin()
	root.Jar.Delete("accessToken")
	for _, path := range []string{"/healthz", "/readyz", "/.well-known/jwks.json", "providers", "verify", "verify?role=user"} {
		get, head := root.Get(path), root.Do("HEAD", path, nil)
		wantEqual(t, "the body of "+head.Want(get.Status).String(), len(head.Body), 0)
		for _, name := range []string{"Content-Type", "Content-Length", "Cache-Control", "X-Auth-User-Id"} {
			wantEqual(t, name+" of "+path, head.Header.Get(name), get.Header.Get(name))
		}
	}
	for _, r := range describedRoutes(t) {
		wantNoCookies(t, root.Do("HEAD", r.with(root.ID), nil))
	}
	for _, path := range []string{"me", "session", "me?rotate=true"} {
		wantNoCookies(t, root.Do("HEAD", path, nil).Want(200))
	}
	s.Client().Do("HEAD", "me", nil).Want(401)
	root.Do("HEAD", "audit-logs/export", nil).Want(405)
	root.Post("refresh", nil).Want(200)
}

func TestWrongMethodIsToldTheRightOnes(t *testing.T) {
	c := start(t).Client()
	for path, want := range map[string]string{"/healthz": "GET HEAD", "/login": "GET HEAD", "login": "POST", "users/1": "DELETE GET PATCH"} {
		allowed := strings.Split(c.Put(path, nil).WantError(405, "method_not_allowed").Header.Get("Allow"), ", ")
		slices.Sort(allowed)
		wantEqual(t, "Allow of "+path, strings.Join(allowed, " "), want)
	}
}

func TestRefusalsCarryABearerChallenge(t *testing.T) {
	const plain, invalid, scope = "Bearer", `Bearer error="invalid_token"`, `Bearer error="insufficient_scope"`
	s := start(t, noLimits)
	want := func(answer *harness.Response, status int, challenge string) {
		t.Helper()
		wantEqual(t, "the challenge of "+answer.Want(status).String(), answer.Header.Get("WWW-Authenticate"), challenge)
	}
	for _, r := range describedRoutes(t) {
		if answer := s.Client().Do(r.method, r.with(1), nil); answer.Status == 401 {
			want(answer, 401, plain)
		}
	}
	admin, user, gone := s.User("admin"), s.User("user"), s.User("user")
	staleTab := gone.Fork()
	gone.Post("logout", nil).Want(200)
	for _, path := range []string{"me", "verify", "revocations"} {
		want(s.Client().Get(path), 401, plain)
		want(s.Bearer("").Get(path), 401, plain)
		want(s.Client().Header("Authorization", "Basic YTpi").Get(path), 401, plain)
		for _, token := range []string{"nonsense", "kt_nonsense", expired(t, s, user.Token), gone.Token} {
			want(s.Bearer(token).Get(path), 401, invalid)
		}
	}
	want(staleTab.Get("me"), 401, invalid)
	want(refresh(s, gone.RefreshToken), 401, invalid)
	want(guess(s.Bearer(user.Token), user.Username), 401, plain)

	key := s.Bearer(admin.Post("api-keys", JSON{"name": "audit", "scopes": []string{"audit:read"}}).Want(201).Str("key"))
	for _, path := range []string{"me", "users", "verify?scope=reports:read", "revocations"} {
		want(key.Get(path), 403, scope)
	}
	want(user.Get("users"), 403, "")
}
