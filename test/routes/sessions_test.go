package routes

import (
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func sessionID(t *testing.T, u *harness.User) string {
	t.Helper()
	_, claims := harness.DecodeJWT(t, u.Token)
	return claims.Str("sid")
}

func TestListAndEndOwnSessions(t *testing.T) {
	s := start(t)
	laptop := s.Register("user")
	laptop.Client = laptop.From("127.0.0.9").Header("User-Agent", "Laptop/1.0")
	laptop.SignIn()
	phone, tablet, stranger := laptop.Another(), laptop.Another(), s.User("user")

	list := laptop.Get("sessions").Want(200).WantField("total", 3)
	for _, session := range list.List("sessions") {
		wantEqual(t, "current", session.Bool("current"), session.Str("id") == sessionID(t, laptop))
		wantIn(t, "expiresAt", session.Time("expiresAt"), 30*day)
		wantIn(t, "lastUsedAt", session.Time("lastUsedAt"), 0)
		if session.Bool("current") {
			wantEqual(t, "ip", session.Str("ip"), "127.0.0.9")
			wantEqual(t, "userAgent", session.Str("userAgent"), "Laptop/1.0")
		}
	}

	stranger.Delete(at("sessions/{id}", sessionID(t, phone))).WantError(404, "not_found")
	phone.Get("me").Want(200)
	laptop.Delete(at("sessions/{id}", sessionID(t, phone))).Want(200)
	wantSignedOut(t, s, phone)
	laptop.Delete(at("sessions/{id}", sessionID(t, phone))).WantError(404, "not_found")

	tablet.Get("me").Want(200)
	laptop.Delete("sessions").Want(200)
	wantSignedOut(t, s, tablet)
	laptop.Get("sessions").Want(200).WantField("total", 1)
	stranger.Get("me").Want(200)

	laptop.Delete(at("sessions/{id}", sessionID(t, laptop))).Want(200)
	wantSignedOut(t, s, laptop)
}

func TestRevocationHoldsFromTheVeryNextRequest(t *testing.T) {
	s := start(t)
	root := s.SuperAdmin()
	revocations := map[string]func(u *harness.User) *harness.Response{
		"sessions ended": func(u *harness.User) *harness.Response { return root.Delete(at("users/{id}/sessions", u.ID)) },
		"deletion":       func(u *harness.User) *harness.Response { return root.Delete(at("users/{id}", u.ID)) },
		"MFA reset":      func(u *harness.User) *harness.Response { return root.Post(at("users/{id}/reset-mfa", u.ID), nil) },
		"password reset": func(u *harness.User) *harness.Response {
			return root.Put(at("reset-password/{id}", u.ID), JSON{"newPassword": newPassword})
		},
		"firm suspended by PATCH": func(u *harness.User) *harness.Response {
			return root.Patch(at("firms/{id}", u.FirmID), JSON{"status": "suspended"})
		},
		"moved to a pending firm": func(u *harness.User) *harness.Response {
			return root.Patch(at("users/{id}", u.ID), JSON{"firm_id": s.Firm(JSON{"status": "pending"})})
		},
	}
	for _, status := range []string{"pending", "inactive", "suspended", "rejected"} {
		revocations["user "+status] = func(u *harness.User) *harness.Response {
			return root.Put(at("users/{id}/status", u.ID), JSON{"status": status})
		}
	}
	for _, status := range []string{"pending", "suspended", "rejected"} {
		revocations["firm "+status] = func(u *harness.User) *harness.Response {
			return root.Put(at("firms/{id}/status", u.FirmID), JSON{"status": status})
		}
	}
	bystander := s.User("user")
	for name, revoke := range revocations {
		t.Log(name)
		mara := s.User("user", JSON{"firm_id": s.Firm()})
		phone := mara.Another()
		s.Bearer(mara.Token).Get("me").Want(200)
		revoke(mara).Want(200)
		wantSignedOut(t, s, mara)

		// The sessions have ended, not paused.
		root.Put(at("firms/{id}/status", mara.FirmID), JSON{"status": "approved"}).Want(200)
		root.Put(at("users/{id}/status", mara.ID), JSON{"status": "active"})
		root.Patch(at("users/{id}", mara.ID), JSON{"firm_id": mara.FirmID})
		wantSignedOut(t, s, phone)
	}
	bystander.Get("me").Want(200)
}

func TestAdminsEndEverybodysSessions(t *testing.T) {
	s := start(t)
	root, ada, colleague, outsider := s.SuperAdmin(), s.User("admin"), s.User("user"), s.User("user", JSON{"firm_id": s.Firm()})
	adaElsewhere, otherRoot := ada.Another(), s.User("super_admin")
	wantStatus := func(status int, users ...*harness.User) {
		t.Helper()
		for _, u := range users {
			s.Bearer(u.Token).Get("me").Want(status)
		}
	}
	wantStatus(200, colleague, adaElsewhere)
	ada.Delete("all-sessions").Want(200)
	wantStatus(401, colleague, adaElsewhere)
	wantStatus(200, ada, outsider, root, otherRoot)
	ada.Get("audit-logs?action=session_revoke").WantField("logs.0.actorId", ada.ID).WantField("logs.0.details.ended", 2)

	root.Delete("all-sessions").Want(200)
	wantStatus(401, ada, outsider, otherRoot)
	wantStatus(200, root)
	ada.Another().Get("audit-logs?action=session_revoke").WantField("logs.0.actorId", root.ID).WantField("logs.0.details.ended", 1)
}

func TestRevocationWinsOverRequestsInFlight(t *testing.T) {
	s := start(t)
	mara := s.Register("user")
	for range 15 {
		u := mara.Another()
		bearer := s.Bearer(u.Token)
		harness.AtOnce(6, func(i int) *harness.Response {
			if i == 3 {
				return u.Post("logout", nil)
			}
			return bearer.Get("me")
		})[3].Want(200)
		bearer.Get("me").Want(401)
	}
}

func TestChangesHoldForATokenAlreadyIssued(t *testing.T) {
	s := start(t)
	ada, root := s.User("admin"), s.SuperAdmin()
	bearer := s.Bearer(ada.Token)
	bearer.Get("users").Want(200)
	root.Put(at("users/{id}/role", ada.ID), JSON{"role": "user"}).Want(200)
	bearer.Get("users").WantError(403, "forbidden")
	root.Put(at("users/{id}/role", ada.ID), JSON{"role": "admin"}).Want(200)
	bearer.Get("users").Want(200)
	root.Patch(at("firms/{id}", ada.FirmID), JSON{"name": "Renamed"}).Want(200)
	bearer.Get("me").Want(200).WantField("user.firm_name", "Renamed")
	root.Patch(at("users/{id}", ada.ID), JSON{"employeeId": "E-9"}).Want(200)
	bearer.Get("me").Want(200).WantField("user.employeeId", "E-9")
}

func TestSessionEndsAtItsAgeInAnyTimeZone(t *testing.T) {
	t.Parallel()
	for _, zone := range []string{"Asia/Singapore", "America/Los_Angeles"} {
		t.Run(zone, func(t *testing.T) {
			s := start(t, Env{"TZ": zone, "SESSION_MAX_AGE_DAYS": "2"})
			mara := s.User("user")
			wantIn(t, "expiresAt", mara.Get("sessions").Time("sessions.0.expiresAt"), 2*day)
			s.Pass(2*day - 5*time.Minute)
			last := refresh(s, mara.RefreshToken).Want(200)
			mara.Token, mara.RefreshToken = last.Str("token"), last.Str("refreshToken")
			_, claims := harness.DecodeJWT(t, mara.Token)
			wantIn(t, "no access token outlives its session", time.Unix(claims.Int("exp"), 0), 5*time.Minute)
			s.Pass(6 * time.Minute)
			wantSignedOut(t, s, mara)
			mara.Another().Get("sessions").WantField("total", 1)
		})
	}
}

func TestIdleSessionEnds(t *testing.T) {
	s := start(t, Env{"SESSION_IDLE_TIMEOUT": "1h"})
	refreshing, reading, idle := s.User("user"), s.User("user"), s.User("user")
	s.Pass(40 * time.Minute)
	refreshing.Post("refresh", nil).Want(200)
	reading.Get("me").Want(200)
	s.Pass(40 * time.Minute)
	refreshing.Get("me").Want(200)
	reading.Get("me").Want(200)
	wantSignedOut(t, s, idle)
}

func TestSessionBinding(t *testing.T) {
	t.Parallel()
	for binding, want := range map[string]struct{ otherAddress, otherAgent int }{
		"off": {200, 200}, "ip": {401, 200}, "user-agent": {200, 401}, "ip+user-agent": {401, 401},
	} {
		t.Run(binding, func(t *testing.T) {
			s := start(t, Env{"SESSION_BINDING": binding, "REFRESH_GRACE": "5m"})
			mara := s.User("user")
			mara.Get("me").Want(200)
			for elsewhere, status := range map[*harness.Client]int{
				mara.From("127.0.0.2"): want.otherAddress, mara.Header("User-Agent", "Other/2.0"): want.otherAgent,
			} {
				elsewhere.Fork().Get("me").Want(status)
				elsewhere.Fork().Header("Authorization", "Bearer "+mara.Token).Get("me").Want(status)
				elsewhere.Fork().Post("refresh", nil).Want(status)
			}
			mara.Post("refresh", nil).Want(200)
			wantEqual(t, "refusals audited under the user", audited(s, "userId=%d&status=failure", mara.ID) > 0, binding != "off")
		})
	}
}
