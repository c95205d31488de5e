package services

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

func TestVerifyConditions(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	user := s.User("manager", JSON{"department": "Legal"})
	abroad := s.User("user", JSON{"department": "Legal, Europe"})
	key, _ := makeKey(s.User("admin"), "reports:read")
	for _, c := range []struct {
		client *harness.Client
		query  string
		want   int
	}{
		{s.Client(), "", 401},
		{s.Client(), "role=manager", 401},
		{user.Client, "", 200},
		{s.Bearer(user.Token), "role=MANAGER", 200},
		{user.Client, "role=admin", 403},
		{user.Client, "role=user", 403},
		{user.Client, "role=admin,manager", 200},
		{user.Client, "department=legal", 200},
		{user.Client, "department=Sales", 403},
		{user.Client, "department=Sales,Legal", 200},
		{user.Client, "department=Sales&department=Legal", 200},
		{user.Client, "department=Legal,%20Europe", 403},
		{abroad.Client, "department=Legal,%20Europe", 200},
		{abroad.Client, "department=Legal", 403},
		{user.Client, fmt.Sprint("role=manager&firm_id=", user.FirmID), 200},
		{user.Client, fmt.Sprint("role=manager&firm_id=", user.FirmID+1), 403},
		{s.SuperAdmin().Client, fmt.Sprint("firm_id=", user.FirmID), 403},
		{user.Client, "scope=reports:read", 200},
		{s.Bearer(key), "", 401},
		{s.Bearer(key), "role=admin", 401},
		{s.Bearer(key), "scope=reports", 403},
		{s.Bearer(key), "scope=reports:read", 200},
		{s.Bearer(key), "scope=reports:read&role=manager", 403},
	} {
		answer := c.client.Get("verify?" + c.query)
		if answer.Status != c.want || (answer.Header.Get("X-Auth-User-Id") != "") != (c.want == 200) {
			t.Errorf("%s with %v, want %d", answer, answer.Header, c.want)
		}
	}
	// A slip in the proxy's file must not open the route.
	for _, query := range []string{"role=", "department=", "firm_id=", "firm_id=0", "firm_id=birch", "role=admin;x", "role=%zz"} {
		for _, caller := range []*harness.User{user, s.SuperAdmin()} {
			if answer := caller.Get("verify?" + query); answer.Status == 200 {
				t.Errorf("%s", answer)
			}
		}
	}
}

// A proxy drops the Set-Cookie of this answer, so nothing may be spent on it.
func TestVerifyJudgesARefreshCookieWithoutRotatingIt(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"REFRESH_GRACE": "0s", "SESSION_BINDING": "user-agent"})
	user := s.User("user")
	user.Jar.Delete("accessToken")
	for range 3 {
		if answer := user.Get("verify").Want(200); len(answer.Cookies) > 0 {
			t.Fatalf("set %v", answer.Cookies)
		}
	}
	user.Fork().Header("User-Agent", "Another").Get("verify").Want(401)
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": "admin"}).Want(200)
	user.Get("verify?role=admin").Want(200)

	thief := user.Fork()
	user.Post("refresh", nil).Want(200)
	thief.Get("verify").WantError(401, "token_reused")
	user.Get("verify").Want(401)
}

func TestVerifyPassesOverTheApplicationsOwnCredentials(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	user, admin, gone := s.User("user"), s.User("admin"), s.User("user")
	key, _ := makeKey(admin, "reports:read")
	signOut(t, gone)
	foreign := resigned(t, admin.Token, jwt.SigningMethodHS256, []byte("the application's own secret, 32+ bytes"), nil)
	for _, own := range []string{"Bearer opaque", "Bearer " + foreign, "Bearer", "Basic YTpi"} {
		s.Client().Header("Authorization", own).Get("verify").Want(401)
		page := user.Fork().Header("Authorization", own)
		page.Get("verify?role=admin").Want(403)
		for range 2 {
			if answer := page.Get("verify").Want(200); answer.Header.Get("X-Auth-User-Id") != fmt.Sprint(user.ID) || len(answer.Cookies) > 0 {
				t.Errorf("beside %q: %v", own, answer.Header)
			}
			page.Jar.Delete("accessToken")
		}
	}
	user.Header("Authorization", "Bearer opaque").Get("me").Want(401)

	// What Keyturn issued decides alone, though the cookies beside it would pass.
	expired := resigned(t, user.Token, jwt.SigningMethodHS256, []byte(s.Key("ACCESS_TOKEN_SECRET")), jwt.MapClaims{"exp": 1})
	for _, c := range []struct {
		bearer, query string
		want          int
	}{
		{user.Token, "role=admin", 403}, {key, "scope=files:read", 403}, {key, "", 401},
		{gone.Token, "", 401}, {expired, "", 401}, {withByteChanged(key, 10), "scope=reports:read", 401},
	} {
		admin.Header("Authorization", "Bearer "+c.bearer).Get("verify?" + c.query).Want(c.want)
	}
}

func TestVerifyTakesNoStorageFaultForARefusal(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	admin := s.User("admin")
	key, _ := makeKey(admin, "reports:read")
	person := admin.Header("Accept", "text/html")
	lose := func(table string) {
		if _, err := s.DB().Exec("ALTER TABLE " + table + " RENAME TO lost_" + table); err != nil {
			t.Fatal(err)
		}
	}
	lose("api_keys")
	person.Header("Authorization", "Bearer "+key).Get("verify?redirect=true&scope=reports:read").Want(503)
	admin.Jar.Delete("accessToken")
	lose("sessions")
	person.Header("Authorization", "Bearer theirs").Get("verify?redirect=true").Want(503)
}

func TestVerifyRedirectsOnlyAPersonWhoIsSignedOut(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"PUBLIC_URL": "https://example.com/auth"})
	const path = "/auth/api/auth/verify"
	person := s.Client().Header("Accept", "text/html").Header("X-Forwarded-Proto", "https").
		Header("X-Forwarded-Host", "example.com:8443").Header("X-Forwarded-Uri", "/a%20b?c=1&d=2")
	want := "https://example.com/auth/login?next=" + url.QueryEscape("https://example.com:8443/a%20b?c=1&d=2")
	if got := person.Get(path + "?redirect=true").Want(302).Header.Get("Location"); got != want {
		t.Errorf("sent to %s, want %s", got, want)
	}
	person.Get(path).Want(401)
	person.Get(path + "?redirect=/home").Want(401)
	person.Header("Sec-Fetch-Mode", "cors").Get(path + "?redirect=true").Want(401)
	s.User("user").Header("Accept", "text/html").Get(path + "?redirect=true&role=admin").Want(403)
}
