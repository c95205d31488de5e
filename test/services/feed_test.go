package services

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/keyturn/keyturn/test/harness"
)

func after(page *harness.Response) string {
	return "revocations?cursor=" + url.QueryEscape(page.Str("nextCursor"))
}

// signOut returns the id of the session that it ended.
func signOut(t *testing.T, user *harness.User) string {
	t.Helper()
	user.Post("logout", nil).Want(200)
	_, claims := harness.DecodeJWT(t, user.Token)
	return claims.Str("sid")
}

func TestTheFeedPagesInOrder(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	page := asService(t, s).Get("revocations").Want(200).WantField("reset", true).WantField("revocations", []any{})
	var want, got []string
	for range 5 {
		want = append(want, signOut(t, s.User("user")))
	}
	s.Restart()
	for more := true; more; more = page.Bool("more") {
		page = asService(t, s).Get(after(page) + "&limit=2").Want(200)
		for _, row := range page.List("revocations") {
			got = append(got, row.Str("sid"))
			if row.Str("type") != "session" || time.Until(row.Time("until")) < 14*time.Minute {
				t.Errorf("row %s", row)
			}
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}

	user := s.User("user")
	_, claims := harness.DecodeJWT(t, user.Token)
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": "admin"}).Want(200)
	page = asService(t, s).Get(after(page)).Want(200).WantField("reset", false).WantField("revocations.0.type", "claims").
		WantField("revocations.0.userId", user.ID).WantField("revocations.0.ver", claims.Int("ver")+1)
	asService(t, s).Get(after(page)+"&wait=1").Want(200).WantField("revocations", []any{}).WantField("reset", false)

	for _, cursor := range []string{"nonsense", "999999", "-1"} {
		asService(t, s).Get("revocations?wait=25&cursor="+cursor).Want(200).WantField("reset", true).WantField("revocations.0.sid", want[0])
	}
	for _, query := range []string{"wait=26", "wait=-1", "wait=soon", "limit=1001"} {
		asService(t, s).Get("revocations?"+query).WantError(400, "invalid_input")
	}
}

func TestAPurgedCursorStartsAgain(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	signOut(t, s.User("user"))
	page := asService(t, s).Get("revocations").Want(200)
	s.Stop()
	s.Exec("DELETE FROM changes")
	s.Start()
	missed := signOut(t, s.User("user"))
	asService(t, s).Get(after(page)).Want(200).WantField("reset", true).WantField("revocations.0.sid", missed).WantAbsent("revocations.1")
}

func TestALongPollEndsWithNewsOrWithTheServer(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	user, client := s.User("user"), asService(t, s)
	answers := make(chan *harness.Response)
	poll := func(page *harness.Response) {
		go func() {
			answer, _ := client.Try("GET", after(page)+"&wait=25", nil)
			answers <- answer
		}()
		select {
		case early := <-answers:
			t.Fatalf("did not wait: %s", early)
		case <-time.After(300 * time.Millisecond):
		}
	}
	poll(client.Get("revocations").Want(200))
	ended := signOut(t, user)
	poll((<-answers).Want(200).WantField("revocations.0.sid", ended))
	began := time.Now()
	s.Stop()
	if <-answers; time.Since(began) > 15*time.Second {
		t.Error("the stop waited for the long poll")
	}
}

// A shorter expiry from now on does not shorten the tokens that are already out.
func TestRowsOutliveTokensOfAnEarlierSetting(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"ACCESS_TOKEN_EXPIRY": "8h"})
	user := s.User("user")
	_, claims := harness.DecodeJWT(t, user.Token)
	s.Restart(harness.Env{"ACCESS_TOKEN_EXPIRY": "1m"})
	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": "admin"}).Want(200)
	signOut(t, user)
	for _, row := range asService(t, s).Get("revocations").WantField("revocations.1.type", "session").List("revocations") {
		if row.Time("until").Unix() < claims.Int("exp") {
			t.Errorf("%s may be forgotten while its token is good", row)
		}
	}
}

func TestServiceRoutesNeedProof(t *testing.T) {
	t.Parallel()
	old := strings.Repeat("0ld", 11)
	s := harness.Start(t, harness.Env{"ACCESS_TOKEN_SECRET": strings.Repeat("n3w", 11), "ACCESS_TOKEN_SECRET_PREVIOUS": old})
	secret, now, root := s.Key("ACCESS_TOKEN_SECRET"), time.Now().Unix(), s.SuperAdmin()
	feedKey, _ := makeKey(root, "revocations:read")
	introspectKey, _ := makeKey(root, "tokens:introspect")
	underived := signed(t, jwt.SigningMethodHS256, []byte(secret), nil, jwt.MapClaims{"aud": "keyturn-service", "iat": now, "exp": now + 60})
	for name, c := range map[string]struct {
		client           *harness.Client
		feed, introspect int
	}{
		"proof":              {s.Bearer(proof(t, secret, nil)), 200, 200},
		"previous secret":    {s.Bearer(proof(t, old, nil)), 200, 200},
		"clock 20 s ahead":   {s.Bearer(proof(t, secret, jwt.MapClaims{"iat": now + 20, "exp": now + 80})), 200, 200},
		"revocations:read":   {s.Bearer(feedKey), 200, 403},
		"tokens:introspect":  {s.Bearer(introspectKey), 403, 200},
		"nothing":            {s.Client(), 401, 401},
		"a super admin":      {s.Bearer(root.Token), 401, 401},
		"their cookies":      {root.Fork(), 401, 401},
		"the secret itself":  {s.Bearer(secret), 401, 401},
		"the underived key":  {s.Bearer(underived), 401, 401},
		"another secret":     {s.Bearer(proof(t, strings.Repeat("x", 32), nil)), 401, 401},
		"an hour long":       {s.Bearer(proof(t, secret, jwt.MapClaims{"exp": now + 3600})), 401, 401},
		"dated an hour on":   {s.Bearer(proof(t, secret, jwt.MapClaims{"iat": now + 3600, "exp": now + 3660})), 401, 401},
		"expired":            {s.Bearer(proof(t, secret, jwt.MapClaims{"iat": now - 120, "exp": now - 60})), 401, 401},
		"no exp":             {s.Bearer(proof(t, secret, jwt.MapClaims{"exp": nil})), 401, 401},
		"no iat":             {s.Bearer(proof(t, secret, jwt.MapClaims{"iat": nil})), 401, 401},
		"for another reader": {s.Bearer(proof(t, secret, jwt.MapClaims{"aud": "billing"})), 401, 401},
	} {
		feed, introspect := c.client.Get("revocations"), c.client.Post("introspect", url.Values{"token": {root.Token}})
		if feed.Status != c.feed || introspect.Status != c.introspect {
			t.Errorf("%s: %s; %s; want %d and %d", name, feed, introspect, c.feed, c.introspect)
		}
	}
}

func TestIntrospection(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	user := s.User("admin", JSON{"department": "Legal"})
	key, _ := makeKey(user, "audit:read", "reports:read")
	ask := func(token string) *harness.Response {
		return asService(t, s).Post("introspect", url.Values{"token": {token}, "token_type_hint": {"refresh_token"}}).Want(200)
	}
	_, claims := harness.DecodeJWT(t, user.Token)
	answer := ask(user.Token).WantField("active", true).WantField("token_type", "access_token").WantAbsent("scope")
	for _, name := range strings.Fields("id sub username email role firm_id department iss sid ver amr jti iat exp") {
		answer.WantField(name, claims.Get(name))
	}
	ask(key).WantField("token_type", "api_key").WantField("scope", "audit:read reports:read").WantField("id", user.ID).WantAbsent("exp", "sid")

	s.SuperAdmin().Put(fmt.Sprintf("users/%d/role", user.ID), JSON{"role": "manager"}).Want(200)
	ask(user.Token).WantField("role", "manager")
	signOut(t, user)
	for _, token := range []string{user.Token, "kt_unknown", "\x00\xff"} {
		ask(token).WantField("active", false).WantAbsent("id", "username", "token_type")
	}
	ask(key).WantField("active", true).WantField("role", "manager")
	asService(t, s).Post("introspect", url.Values{}).WantError(400, "invalid_input")
	asService(t, s).Post("introspect", JSON{"token": key}).WantError(415, "unsupported_media_type")
	asService(t, s).Post("introspect", url.Values{"token": {strings.Repeat("x", 70_000)}}).WantError(413, "body_too_large")
}
