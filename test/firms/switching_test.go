package firms

import (
	"fmt"
	"testing"
)

func TestASwitchRotatesTheSameSessionIntoAnotherFirm(t *testing.T) {
	o := start(t)
	mara, _ := o.accountant()
	old := freshToken(mara.Client)
	oldRefresh := mara.Jar.Get("refreshToken")
	switched := mara.Post("switch-firm", JSON{"firm_id": o.birch}).Want(200).WantAbsent("refreshToken").
		WantField("user.firm_id", o.birch).WantField("user.role", "manager").WantField("expiresIn", "15m")
	claims := claimsOf(t, switched.Str("token"))
	wantEqual(t, "claims", fmt.Sprintf("%d %s %s", claims.Int("firm_id"), claims.Str("role"), claims.Str("department")), fmt.Sprint(o.birch, " manager Audit"))
	wantEqual(t, "sid", claims.Str("sid"), claimsOf(t, old).Str("sid"))
	wantEqual(t, "the refresh cookie is new", mara.Jar.Get("refreshToken") != oldRefresh, true)
	o.Bearer(switched.Str("token")).Get("me").WantField("user.firm_id", o.birch)
	o.Bearer(old).Get("me").WantError(401, "token_expired")
	o.introspect(old).WantField("active", false)
	wantEqual(t, "the feed accepts the new token", o.readFeed().accepts(claims), true)

	o.Restart()
	wantEqual(t, "the firm after a refresh", claimsOf(t, freshToken(mara.Client)).Int("firm_id"), o.birch)
	audited(o.ada, "firm_switch").WantField("logs.0.details.direction", "out").WantField("logs.0.userId", mara.ID)
	audited(o.ben, "firm_switch").WantField("logs.0.details.direction", "in")
}

func TestASwitchWithTokensInTheBody(t *testing.T) {
	o := start(t)
	_, mara := o.accountant()
	switched := o.Client().Post("switch-firm", JSON{"firm_id": o.alder, "refreshToken": mara.RefreshToken}).Want(200)
	renewed := o.Client().Post("refresh", JSON{"refreshToken": switched.Str("refreshToken")}).Want(200)
	wantEqual(t, "the firm", claimsOf(t, renewed.Str("token")).Int("firm_id"), o.alder)
}

func TestASwitchByBearerTokenGainsNoTime(t *testing.T) {
	o := start(t)
	_, mara := o.accountant()
	o.Restart(Env{"ACCESS_TOKEN_EXPIRY": "1h"})
	switched := o.Bearer(mara.Token).Post("switch-firm", JSON{"firm_id": o.alder}).Want(200).WantAbsent("refreshToken")
	if cookie := switched.Cookie("refreshToken"); cookie != nil && cookie.Value != "" {
		t.Errorf("an access token bought a refresh cookie: %v", cookie)
	}
	wantEqual(t, "expires no later", claimsOf(t, switched.Str("token")).Int("exp") <= claimsOf(t, mara.Token).Int("exp"), true)
	o.Bearer(switched.Str("token")).Get("me").WantField("user.firm_id", o.alder)
	o.Bearer(mara.Token).Get("me").WantError(401, "token_expired")
	mara.Get("me").WantField("user.firm_id", o.alder)
}

func TestALostSwitchCanBeRepeated(t *testing.T) {
	o := start(t)
	_, mara := o.accountant()
	tab, body := mara.Header("Idempotency-Key", "one-random-key"), JSON{"firm_id": o.alder}
	tab.Fork().Post("switch-firm", body).Want(200)
	tab.Fork().Post("switch-firm", body).Want(200).WantField("user.firm_id", o.alder)
	o.Pass(pastReauthentication)
	tab.Post("switch-firm", body).Want(200).WantField("user.firm_id", o.alder)
	mara.Post("refresh", nil).Want(200)
	o.root.Get("audit-logs?action=token_reuse").WantField("total", 0)
}

func TestARefusedSwitchLeavesTheSessionWhereItWas(t *testing.T) {
	o := start(t)
	mara, _ := o.accountant()
	to := func(firm any) JSON { return JSON{"firm_id": firm} }
	foreign := mara.Post("switch-firm", to(o.Firm())).WantError(404, "not_found")
	wantEqual(t, "a firm that does not exist", string(mara.Post("switch-firm", to(9999)).Body), string(foreign.Body))
	for _, body := range []JSON{{}, to("birch"), to(nil)} {
		mara.Post("switch-firm", body).WantError(400, "invalid_input")
	}
	setStatus(o.ben, mara, "inactive").Want(200)
	mara.Post("switch-firm", to(o.birch)).WantError(403, "account_inactive")
	setStatus(o.ben, mara, "active").Want(200)
	o.root.Put(at("firms/%d/status", o.birch), JSON{"status": "suspended"}).Want(200)
	mara.Post("switch-firm", to(o.birch)).WantError(403, "firm_suspended")

	wantEqual(t, "the firm", claimsOf(t, freshToken(mara.Client)).Int("firm_id"), o.alder)
	o.root.Post("switch-firm", to(o.alder)).WantError(404, "not_found")
	o.Client().Post("switch-firm", to(o.alder)).Want(401)
}

func TestATabOnTheOtherFirmNoticesBeforeItWrites(t *testing.T) {
	o := start(t)
	ada := o.ada.Join(o.birch, "admin")
	stale := ada.Header("X-Firm-Id", fmt.Sprint(o.alder))
	stale.Get("users").Want(200)
	ada.Switch(o.birch)

	stale.Post("invitations", JSON{"email": "new@example.com"}).WantError(409, "firm_changed")
	o.root.Get("users?q=new@").WantField("total", 0)
	for _, path := range []string{"me", "users", "verify", "sessions"} {
		stale.Get(path).WantError(409, "firm_changed")
	}
	stale.Header("X-Firm-Id", fmt.Sprint(o.birch)).Get("verify").Want(200)
	o.Bearer(makeKey(ada, "users:read")).Header("X-Firm-Id", fmt.Sprint(o.alder)).Get("users").WantError(409, "firm_changed")

	// The refusal still delivers the cookies that it renewed.
	ada.Jar.Delete("accessToken")
	stale.Get("me").WantError(409, "firm_changed")
	stale.Post("refresh", nil).Want(200)
	stale.Post("switch-firm", JSON{"firm_id": o.alder}).Want(200)
	stale.Get("me").Want(200)
	stale.Header("X-Firm-Id", "9999").Post("logout", nil).Want(200)
	ada.Get("me").Want(401)
}

func TestAFirmHeaderThatIsNoNumber(t *testing.T) {
	o := start(t)
	mara, _ := o.accountant()
	o.ada.Header("X-Firm-Id", "alder").Get("me").Want(200)
	mara.Header("X-Firm-Id", "alder").Get("me").WantError(400, "invalid_input")
	mara.Header("X-Firm-Id", "alder").Get("verify").Want(200)
	o.ada.Header("X-Firm-Id", fmt.Sprint(o.birch)).Get("me").WantError(409, "firm_changed")
	o.root.Header("X-Firm-Id", fmt.Sprint(o.birch)).Get("me").Want(200)
}
