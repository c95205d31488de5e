package routes

import (
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

// dropAnswer has a client forward a copy of the user's refresh cookie, and returns what it kept to itself.
func dropAnswer(by *harness.Client) *harness.Client {
	server := by.Fork()
	server.Jar.Delete("accessToken")
	server.Get("me").Want(200).WantField("tokenRefreshed", true)
	return server
}

func TestADroppedCookieIsRecovered(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	renderer := dropAnswer(mara.From("127.0.0.5").Header("User-Agent", "node"))
	s.Pass(31 * time.Second)

	mara.Jar.Delete("accessToken")
	otherTab := mara.Fork()
	recovered := mara.Get("me").Want(200)
	access := recovered.Cookie("accessToken")
	_, claims := harness.DecodeJWT(t, access.Value)
	wantEqual(t, "the token's lifetime", claims.Int("exp")-claims.Int("iat"), 60)
	wantEqual(t, "the cookie's lifetime", access.MaxAge, 60)
	wantEqual(t, "a child of its own", mara.Jar.Get("refreshToken") != renderer.Jar.Get("refreshToken"), true)

	repeated := otherTab.Get("me").Want(200)
	wantEqual(t, "the same child", repeated.Cookie("refreshToken").Value, mara.Jar.Get("refreshToken"))
	wantEqual(t, "the same access token", repeated.Cookie("accessToken").Value, access.Value)
	wantEqual(t, "recoveries", audited(s, "userId=%d&action=token_recovery", mara.ID), 1)
	wantEqual(t, "thefts", audited(s, "action=token_reuse"), 0)

	mara.Post("refresh", nil).Want(200).WantField("expiresIn", "15m")
	renderer.Post("refresh", nil).WantError(401, "token_reused")
	mara.Get("me").Want(401)
}

func TestTheLostChildStaysGoodUntilASiblingIsUsed(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	slow := dropAnswer(mara.Client)
	s.Pass(time.Minute)
	mara.Post("refresh", nil).Want(200).WantField("expiresIn", "1m")
	slow.Post("refresh", nil).Want(200)
	slow.Post("refresh", nil).Want(200)
	mara.Post("refresh", nil).WantError(401, "token_reused")
}

func TestWhoMayRecoverALostRefresh(t *testing.T) {
	s := start(t)
	const key = "Qm9yZWFsaXMtNDctbGFudGVybg"
	type place struct{ ip, browser, key string }
	cases := map[string]struct {
		lost, retry place
		recovers    bool
	}{
		"the same key elsewhere":        {place{"127.0.0.3", "app", key}, place{"127.0.0.4", "app 2", key}, true},
		"the key in quotes":             {place{"127.0.0.3", "app", `"` + key + `"`}, place{"127.0.0.4", "app", key}, true},
		"another key elsewhere":         {place{"127.0.0.3", "app", key}, place{"127.0.0.4", "app", key + "2"}, false},
		"no key elsewhere":              {place{"127.0.0.3", "app", key}, place{"127.0.0.4", "app", ""}, false},
		"the place of the lost request": {place{"127.0.0.3", "app", key}, place{"127.0.0.3", "app", ""}, true},
		"its network, another browser":  {place{"127.0.0.3", "app", key}, place{"127.0.0.3", "other", ""}, false},
		"the place of the last refresh": {place{"127.0.0.3", "node", key}, place{"127.0.0.2", "app", ""}, true},
		"the place of the sign-in":      {place{"127.0.0.3", "node", key}, place{"127.0.0.1", "app", ""}, true},
		"a plain refresh":               {place{"127.0.0.1", "app", ""}, place{"127.0.0.1", "app", key}, false},
	}
	post := func(from place, token string) *harness.Response {
		return s.Client().From(from.ip).Header("User-Agent", from.browser).Header("Idempotency-Key", from.key).Post("refresh", JSON{"refreshToken": token})
	}
	mara, parents := s.Register("user"), map[string]string{}
	for name, c := range cases {
		first := s.Client().Header("User-Agent", "app").Login(mara).Want(200).Str("refreshToken")
		parents[name] = post(place{"127.0.0.2", "app", ""}, first).Want(200).Str("refreshToken")
		post(c.lost, parents[name]).Want(200)
	}
	s.Pass(time.Minute)
	for name, c := range cases {
		answer := post(c.retry, parents[name])
		if wantEqual(t, name+" is theft", answer.Str("code") == "token_reused", !c.recovers); c.recovers {
			s.Bearer(answer.Str("token")).Get("me").Want(200)
			post(c.retry, answer.Str("refreshToken")).Want(200)
		}
	}
	wantNamed(t, post(place{"127.0.0.1", "app", strings.Repeat("k", 256)}, "token"), "Idempotency-Key")
}

func TestNoGraceMeansNoRecovery(t *testing.T) {
	s := start(t, Env{"REFRESH_GRACE": "0s"})
	mara := s.User("user")
	dropAnswer(mara.Client)
	mara.Post("refresh", nil).WantError(401, "token_reused")
}

func TestTheGraceStandsStillWhileNoNodeServes(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	child := refresh(s, mara.RefreshToken).Want(200).Str("refreshToken")
	s.Kill()
	// Two minutes go by with the server down.
	s.Exec("UPDATE refresh_tokens SET rotated_at = rotated_at - 120000")
	s.Exec("UPDATE high_water_marks SET value = value - 120000 WHERE name = 'last_heartbeat'")
	s.Start()
	refresh(s, mara.RefreshToken).Want(200).WantField("refreshToken", child)
	harness.Eventually(t, "the outage is stored", func() bool { return s.QueryInt("SELECT count(*) FROM outages") > 0 })
	s.Restart()
	refresh(s, mara.RefreshToken).Want(200).WantField("refreshToken", child)

	// The rotation now lies 31 served seconds before the outage.
	s.Exec("UPDATE refresh_tokens SET rotated_at = (SELECT min(began_at) FROM outages) - 31000")
	refresh(s, mara.RefreshToken).WantError(401, "token_reused")
}

func TestAServerComponentAsksWithoutRotating(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	mara.Jar.Delete("accessToken")
	wantNoCookies(t, mara.Get("me?rotate=false").Want(200).WantField("user.id", mara.ID).WantField("tokenRefreshed", false))
	wantNoCookies(t, mara.Get("session?rotate=false").Want(200).WantField("user.id", mara.ID))
	wantNoCookies(t, mara.Get("sessions?rotate=false").Want(200))
	wantNoCookies(t, mara.Get("verify?redirect=/home").Want(200))
	wantEqual(t, "rotations", audited(s, "action=token_refresh"), 0)
	wantNamed(t, mara.Get("me?rotate=flase"), "rotate")

	dropAnswer(mara.Client)
	s.Pass(time.Minute)
	stranger := mara.From("127.0.0.9")
	wantNoCookies(t, stranger.Get("me?rotate=false").WantError(401, "token_replaced"))
	wantNoCookies(t, stranger.Get("verify").WantError(401, "token_replaced"))
	wantNoCookies(t, stranger.Get("session?rotate=false").WantField("valid", false))
	wantNoCookies(t, mara.Get("me?rotate=false").Want(200))
	wantNoCookies(t, mara.Get("verify").Want(200))
	mara.Get("me?rotate=true").Want(200).WantField("tokenRefreshed", true)

	held := mara.Fork()
	mara.Post("logout", nil).Want(200)
	wantNoCookies(t, held.Get("me?rotate=false").Want(401))
}

func TestWhichPlacesASessionRemembers(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	post := func(host, key, token string) *harness.Response {
		return s.Client().From("127.0.0."+host).Header("Idempotency-Key", key).Post("refresh", JSON{"refreshToken": token})
	}
	child := func(host, token string) string {
		return post(host, "key of "+host, token).Want(200).Str("refreshToken")
	}

	// A thief who rotated once is forgotten as the owner goes on.
	watched := child("2", child("9", mara.Another().RefreshToken))
	child("2", watched)

	// A phone that retries from two further networks is still known where it began.
	for _, host := range []string{"2", "3", "4"} {
		post(host, "one key", mara.RefreshToken).Want(200)
		s.Pass(time.Minute)
	}
	post("2", "", mara.RefreshToken).Want(200)
	post("9", "key of 9", watched).WantError(401, "token_reused")
}
