package firms

import (
	"fmt"
	"sort"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

var ownClaims = Env{"TOKEN_CLAIMS": "plan=firm.metadata.plan,team=user.metadata.team,staff=user.employeeId,org=firm.code,org_name=firm.name"}

// cookieLimit is what browsers store of a cookie's name and value.
const cookieLimit = 4096

func text(bytes int) string { return strings.Repeat("x", bytes) }

// permissionsOf returns distinct permissions that take about this much room in a token.
func permissionsOf(bytes int) (permissions []string) {
	for i := range bytes / 100 {
		permissions = append(permissions, fmt.Sprintf("%02d%s", i, text(95)))
	}
	return permissions
}

func TestTokenClaimsCopyValuesOfTheFirmActedIn(t *testing.T) {
	o := start(t, ownClaims)
	mara, inBirch := o.accountant()
	plan, firm, user := JSON{"tier": "gold", "seats": 5}, at("firms/%d", o.alder), at("users/%d", mara.ID)
	o.wantOutdatedBy(t, mara, func() { o.root.Patch(firm, JSON{"metadata": JSON{"plan": plan, "note": "private"}}).Want(200) })
	o.wantOutdatedBy(t, mara, func() { o.root.Patch(firm, JSON{"name": "Alder & Sons"}).Want(200) })
	o.wantOutdatedBy(t, mara, func() { o.root.Patch(firm, JSON{"code": "sons"}).Want(200) })
	o.wantOutdatedBy(t, mara, func() { o.ada.Patch(user, JSON{"metadata": JSON{"team": []string{"red"}}}).Want(200) })
	o.wantOutdatedBy(t, mara, func() { o.ada.Patch(user, JSON{"employeeId": "E7"}).Want(200) })

	token := freshToken(mara.Client)
	for _, claims := range []harness.Value{claimsOf(t, token), o.introspect(token).Value, o.introspect(makeKey(mara, "users:read")).Value} {
		got := fmt.Sprintf("%v %v %v %v %v", claims.Get("plan"), claims.Get("team"), claims.Get("staff"), claims.Get("org"), claims.Get("org_name"))
		wantEqual(t, "claims", got, "map[seats:5 tier:gold] [red] E7 sons Alder & Sons")
		wantEqual(t, "a value that no claim names", claims.Has("note"), false)
	}
	mara.Get("me").WantField("claims.org", "sons")
	elsewhere := claimsOf(t, freshToken(inBirch.Client))
	wantEqual(t, "in Birch: "+elsewhere.String(), elsewhere.Has("plan") || elsewhere.Has("team") || elsewhere.Str("org") != "birch", false)
	wantEqual(t, "a super admin has a firm's claim", claimsOf(t, o.root.Token).Has("org"), false)
	wantEqual(t, "the feed accepts Ben's token", o.readFeed().accepts(claimsOf(t, o.ben.Token)), true)
}

func TestTokenClaimsFollowAPathOrTakeTheWhole(t *testing.T) {
	o := start(t, Env{"TOKEN_CLAIMS": "all=user.metadata,deep=user.metadata.a.b,past=user.metadata.a.b.c"})
	claims := claimsOf(t, o.member(o.alder, "user", JSON{"metadata": JSON{"a": JSON{"b": false}, "role": "admin"}}).Token)
	wantEqual(t, "claims", fmt.Sprintf("%v %v %v %v", claims.Get("all"), claims.Get("deep"), claims.Has("past"), claims.Get("role")),
		"map[a:map[b:false] role:admin] false false user")
}

func TestTokenClaimsThatCannotBeAreRefused(t *testing.T) {
	t.Parallel()
	s := harness.New(t, Env{"DATABASE_URL": ""})
	settings := []string{"plan", "plan=", "=firm.code", "theme=user.preferences.theme", "a=user.password", "a=firm.code,a=firm.name"}
	for name := range strings.FieldsSeq("role Role firm_id permissions firm_role act sub exp nbf aud sid ver active scope scopes") {
		settings = append(settings, name+"=user.metadata.x")
	}
	for _, setting := range settings {
		s.Set(Env{"TOKEN_CLAIMS": setting})
		if result := s.Run("config", "check"); result.Code == 0 || !strings.Contains(result.Output(), "TOKEN_CLAIMS") {
			t.Errorf("TOKEN_CLAIMS=%s: exit %d, %s", setting, result.Code, result.Output())
		}
	}
}

// Either of two values of half a cookie fits. Each edit here would bring a second to somebody who has one.
func TestNoKindOfEditMayOutgrowTheCookie(t *testing.T) {
	const half = 1400
	o := start(t, ownClaims)
	team, plan := JSON{"metadata": JSON{"team": text(half)}}, JSON{"metadata": JSON{"plan": text(half)}}
	rich, large := o.Firm(plan), permissionsOf(half)
	o.openPermissions(large...)
	makeRole(o.root, "large", "user", large...).Want(201)
	makeRole(o.root, "small", "user").Want(201)
	makeRole(o.ada, "own", "user").Want(201)
	mara, noor, ivo := o.member(o.alder, "small", team), o.member(o.alder, "own", team), o.member(rich, "user")
	newcomer := JSON{"username": "new", "password": newPassword, "firm_id": rich, "metadata": team["metadata"]}

	for edit, answer := range map[string]*harness.Response{
		"register":                 o.root.Post("register", newcomer),
		"invite a new user":        o.root.Post("invitations", JSON{"username": "new", "firm_id": rich, "metadata": team["metadata"]}),
		"a user's metadata":        o.root.Patch(at("users/%d", ivo.ID), team),
		"a firm's metadata":        o.root.Patch(at("firms/%d", o.alder), plan),
		"a move":                   o.root.Patch(at("users/%d", mara.ID), JSON{"firm_id": rich}),
		"another role":             setRole(o.ada, mara, "large"),
		"a role's permissions":     setPermissions(o.root, "small", large...),
		"a built-in role's":        setPermissions(o.root, "user", large...),
		"a firm's own role's":      setPermissions(o.ada, "own", large...),
		"a replacement":            o.root.Delete("roles/small?replacement=large"),
		"a role that nobody fits":  makeRole(o.root, "huge", "user", permissionsOf(3*half)...),
		"a member's way to a role": o.joinAs(rich, "large"),
	} {
		if answer.Status != 400 || answer.Str("code") != "token_too_large" || !strings.Contains(answer.Str("message"), "cookie") {
			t.Errorf("%s: %s\nwant 400 token_too_large, with the reason", edit, answer)
		}
	}
	for _, u := range []*harness.User{mara, noor, ivo} {
		wantCookiesFit(t, u.SignIn())
	}
	o.ada.Patch(at("users/%d", mara.ID), JSON{"metadata": JSON{"inNoClaim": text(8000)}}).Want(200)
}

// joinAs returns the answer of the invitation if that is refused, and otherwise that of the join.
func (o *office) joinAs(firm int64, role string) *harness.Response {
	invited := o.root.Post("members/invitations", JSON{"email": "joiner@example.com", "role": role, "firm_id": firm})
	if _, token, found := strings.Cut(invited.Str("join_url"), "#"); found {
		return o.Client().Post("join", JSON{"token": token, "password": newPassword})
	}
	return invited
}

func TestTheFullestTokenThatIsAllowedStillFits(t *testing.T) {
	o := start(t, ownClaims, impersonationOn)
	mara := o.member(o.alder, "user")
	user, firm := at("users/%d", mara.ID), at("firms/%d", o.alder)
	setTeam := func(bytes int) *harness.Response {
		return o.root.Patch(user, JSON{"metadata": JSON{"team": text(bytes)}})
	}
	most := sort.Search(cookieLimit, func(bytes int) bool { return setTeam(bytes).Status != 200 }) - 1
	setTeam(most).Want(200)
	wantEqual(t, fmt.Sprint(most, " bytes are a useful amount"), most > 1500, true)
	mara.EnrolTOTP()
	wantCookiesFit(t, o.Client().Login(mara, JSON{"totp_code": mara.BackupCodes[0]}).WantField("success", true))

	// JSON may spell each of these in six bytes.
	long := strings.Repeat("<", 230)
	for _, edit := range []struct{ path, field, value string }{
		{user, "department", long}, {user, "employeeId", long}, {user, "username", text(250)},
		{user, "email", text(60) + "@" + strings.Repeat(text(55)+".", 3) + "example"}, {firm, "name", long}, {firm, "code", text(250)},
	} {
		if answer := o.root.Patch(edit.path, JSON{edit.field: edit.value}); answer.Status != 200 {
			answer.Want(400)
		}
		t.Log("after a long", edit.field)
		wantCookiesFit(t, mara.Post("refresh", nil).Want(200))
	}
	support := o.member(o.alder, "admin", JSON{"username": "support" + text(240)})
	wantCookiesFit(t, support.Post(user+"/impersonate", JSON{"reason": "Ticket 12"}))
}

func wantCookiesFit(t *testing.T, answer *harness.Response) {
	t.Helper()
	for _, cookie := range answer.Cookies {
		if size := len(cookie.Name) + len(cookie.Value); size > cookieLimit {
			t.Errorf("%.60s\nsets %s to %d bytes", answer, cookie.Name, size)
		}
	}
}
