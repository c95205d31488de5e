package routes

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestPreviousTokenGetsTheSameSuccessorWithinGrace(t *testing.T) {
	s := start(t, Env{"REFRESH_GRACE": "10m"})
	mara := s.User("user")
	successor := refresh(s, mara.RefreshToken).Want(200).WantField("message", "Token refreshed successfully").Str("refreshToken")
	wantEqual(t, "the token is new", successor != mara.RefreshToken, true)

	// The page reloaded before it could store the answer, and the server restarted too.
	s.Pass(9 * time.Minute)
	retry := refresh(s, mara.RefreshToken).Want(200).WantField("refreshToken", successor)
	s.Bearer(retry.Str("token")).Get("me").Want(200)
	wantEqual(t, "rotations audited", audited(s, "userId=%d&action=token_refresh", mara.ID), 1)

	// The retry has not started the grace anew.
	s.Pass(2 * time.Minute)
	refresh(s, mara.RefreshToken).WantError(401, "token_reused")
}

func TestReusedTokenEndsItsSessionOnly(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		rotations int
		wait      time.Duration
	}{"the previous one, late": {1, 31 * time.Second}, "an older one, at once": {2, 0}, "a far older one": {12, 0}} {
		t.Run(name, func(t *testing.T) {
			s := start(t)
			mara := s.User("user")
			phone, thief := mara.Another(), mara.Fork()
			for range c.rotations {
				answer := refresh(s, mara.RefreshToken).Want(200)
				mara.Token, mara.RefreshToken = answer.Str("token"), answer.Str("refreshToken")
			}
			if c.wait > 0 {
				s.Pass(c.wait)
			}
			s.Bearer(mara.Token).Get("me").Want(200)
			wantCleared(t, thief.Post("refresh", nil).WantError(401, "token_reused"))
			wantSignedOut(t, s, mara)
			phone.Get("me").Want(200)
			wantEqual(t, "theft audited", audited(s, "userId=%d&action=token_reuse&status=failure", mara.ID), 1)
		})
	}
}

func TestDamagedRefreshTokenTouchesNoSession(t *testing.T) {
	s := start(t, Env{"REFRESH_GRACE": "0s"})
	mara := s.User("user")
	token := refresh(s, mara.RefreshToken).Want(200).Str("refreshToken")
	bad := []string{token[:len(token)-1], token + "A", token[1:], mara.Token, strings.Repeat("A", len(token))}
	for i := range token {
		bad = append(bad, damage(token, i), damage(mara.RefreshToken, i))
	}
	for _, forged := range bad {
		if answer := refresh(s, forged).Want(401); answer.Str("code") == "token_reused" {
			t.Fatalf("%q counts as theft", forged)
		}
	}
	refresh(s, token).Want(200)
}

func TestRacingRefreshesLeaveOneSuccessor(t *testing.T) {
	s := start(t, Env{"REFRESH_GRACE": "5m"})
	mara := s.User("user")
	answers := harness.AtOnce(20, func(int) *harness.Response { return refresh(s, mara.RefreshToken) })
	for _, answer := range answers {
		answer.Want(200).WantField("refreshToken", answers[0].Str("refreshToken"))
	}
	wantEqual(t, "rotations audited", audited(s, "userId=%d&action=token_refresh", mara.ID), 1)
}

func TestRefreshFallsBackToTheCookie(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	for _, body := range []any{nil, "", "{}", JSON{"refreshToken": nil}, JSON{"refreshToken": "undefined"}, JSON{"refreshToken": "null"}, JSON{"refreshToken": ""}} {
		before := mara.Jar.Get("refreshToken")
		mara.Post("refresh", body).Want(200).WantAbsent("refreshToken")
		wantEqual(t, fmt.Sprintf("rotated with the body %v", body), mara.Jar.Get("refreshToken") != before, true)
	}
	wantNoCookies(t, s.Client().Post("refresh", nil).Want(401))
}

func TestNewestOfSeveralRefreshTokensCounts(t *testing.T) {
	s := start(t, Env{"REFRESH_GRACE": "0s"})
	mara, noor := s.User("user"), s.User("user")
	cookies := func(tokens ...string) *harness.Client {
		return s.Client().Header("Cookie", "refreshToken="+strings.Join(tokens, "; refreshToken="))
	}
	oldest := mara.RefreshToken
	current := refresh(s, oldest).Want(200).Str("refreshToken")
	current = cookies(oldest, "junk", current).Post("refresh", nil).Want(200).Cookie("refreshToken").Value
	current = cookies(current, oldest).Get("me").Want(200).Cookie("refreshToken").Value
	current = cookies(oldest).Post("refresh", JSON{"refreshToken": current}).Want(200).Str("refreshToken")
	// A stale token in the body must not buy the successor of the cookie's.
	current = cookies(current).Post("refresh", JSON{"refreshToken": oldest}).Want(200).WantAbsent("refreshToken").Cookie("refreshToken").Value

	cookies(current, noor.RefreshToken).Post("refresh", nil).Want(401)
	cookies(current).Post("refresh", JSON{"refreshToken": noor.RefreshToken}).Want(401)
	refresh(s, current).Want(200)
	refresh(s, noor.RefreshToken).Want(200)

	// A leftover cookie of a session that has ended does not hide the good one.
	noor.Post("logout", nil).Want(200)
	cookies(noor.RefreshToken, mara.Another().RefreshToken).Get("me").Want(200).WantField("user.id", mara.ID)
}

func TestRefreshReloadsTheClaims(t *testing.T) {
	s := start(t)
	mara, root, firm := s.User("user"), s.SuperAdmin(), s.Firm()
	_, before := harness.DecodeJWT(t, mara.Token)
	root.Put(at("users/{id}/role", mara.ID), JSON{"role": "manager"}).Want(200)
	root.Patch(at("users/{id}", mara.ID), JSON{"department": "Tax", "firm_id": firm}).Want(200)
	_, after := harness.DecodeJWT(t, refresh(s, mara.RefreshToken).Want(200).Str("token"))
	wantEqual(t, "role", after.Str("role"), "manager")
	wantEqual(t, "department", after.Str("department"), "Tax")
	wantEqual(t, "firm_id", after.Int("firm_id"), firm)
	wantEqual(t, "ver has grown", after.Int("ver") > before.Int("ver"), true)
}

func TestTransparentRefresh(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	wantNoCookies(t, mara.Get("me").Want(200).WantField("tokenRefreshed", false))
	for name, cookie := range map[string]string{"dropped": "", "expired": expired(t, s, mara.Token), "unusable": "junk"} {
		for _, path := range []string{"me", "sessions", "mfa"} {
			before := mara.Jar.Get("refreshToken")
			if mara.Jar.Set("accessToken", cookie); cookie == "" {
				mara.Jar.Delete("accessToken")
			}
			answer := mara.Get(path).Want(200)
			wantEqual(t, name+": cookies set", len(answer.Cookies), 3)
			wantEqual(t, name+": rotated", mara.Jar.Get("refreshToken") != before, true)
			wantEqual(t, name+": Cache-Control", answer.Header.Get("Cache-Control"), "no-store")
			wantNoCookies(t, mara.Get("me").Want(200))
		}
	}

	// The token is spent even when the route then refuses, so its successor has to arrive.
	mara.Jar.Delete("accessToken")
	wantEqual(t, "cookies set with a 403", len(mara.Get("users").Want(403).Cookies), 3)
}

func TestTwentyRequestsAfterExpiryAreAllServed(t *testing.T) {
	s := start(t, Env{"REFRESH_GRACE": "5m"})
	mara := s.User("user")
	mara.Jar.Set("accessToken", expired(t, s, mara.Token))
	successors := map[string]bool{}
	for _, answer := range harness.AtOnce(20, func(int) *harness.Response { return mara.Fork().Get("me") }) {
		answer.Want(200).WantField("user.id", mara.ID)
		for _, cookie := range answer.Cookies {
			wantEqual(t, cookie.Name+" cleared", cookie.MaxAge < 0, false)
		}
		successors[answer.Cookie("refreshToken").Value] = true
	}
	wantEqual(t, "successors", len(successors), 1)
	wantEqual(t, "rotations audited", audited(s, "userId=%d&action=token_refresh", mara.ID), 1)
}

func TestFinalRefusalClearsOnlyCookiesThatCame(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	wantNoCookies(t, s.Client().Header("Sec-Fetch-Site", "cross-site").Get("me").WantError(401, "not_signed_in"))

	// A slow answer sets its cookies after the user has signed out.
	slow := mara.Fork()
	slow.Post("refresh", nil).Want(200)
	mara.Post("logout", nil).Want(200)
	wantCleared(t, slow.Fork().Get("me").Want(401))
	wantCleared(t, slow.Post("refresh", nil).Want(401))
}
