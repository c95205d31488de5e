package firms

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func preview(c *harness.Client, token string) *harness.Response {
	return c.Post("join/preview", JSON{"token": token})
}

// shape describes JSON by its keys and types.
func shape(value any) string {
	object, isObject := value.(JSON)
	if !isObject {
		return fmt.Sprintf("%T", value)
	}
	shapes := map[string]string{}
	for key, inner := range object {
		shapes[key] = shape(inner)
	}
	return fmt.Sprint(shapes)
}

func TestAnInvitationIsListedUntilItIsWithdrawn(t *testing.T) {
	o := start(t)
	invited := o.ben.Post("members/invitations", JSON{"email": "noor@example.com", "role": "manager", "department": "Audit"}).Want(201).
		WantField("invitation.email", "noor@example.com").WantField("invitation.role", "manager").WantField("invitation.department", "Audit").
		WantField("invitation.firm_id", o.birch).WantField("invitation.invitedBy", o.ben.ID).WantField("mailed", false)
	wantIn(t, "expiresAt", invited.Time("invitation.expiresAt"), 7*day)
	token, found := strings.CutPrefix(invited.Str("join_url"), o.URL+"/join#")
	wantEqual(t, "the link's start", found, true)
	preview(o.Client(), token).WantField("invitation.firm_name", "Birch Legal").WantField("invitation.role", "manager").
		WantAbsent("passwordChangeRequired", "willRemove")

	wantNoMention(t, o.ben.Get("members/invitations").WantField("invitations", []any{invited.Get("invitation")}), token)
	o.ada.Get("members/invitations").WantField("invitations", []any{})
	o.ada.Get(at("members/invitations?firm_id=%d", o.birch)).WantField("invitations", []any{})
	o.root.Get(at("members/invitations?firm_id=%d", o.birch)).WantField("invitations.0.email", "noor@example.com")
	o.ben.Get("users").WantField("total", 1)
	wantNoMention(t, audited(o.ben, "member_invite").WantField("logs.0.details.email", "noor@example.com").
		WantField("logs.0.details.invitationId", invited.Int("invitation.id")).WantField("logs.0.actorId", o.ben.ID), token)

	path := at("members/invitations/%d", invited.Int("invitation.id"))
	o.ben.Delete(path).Want(200)
	o.ben.Delete(path).WantError(404, "not_found")
	preview(o.Client(), token).WantError(400, "invalid_link")
	o.Client().Post("join", JSON{"token": token, "password": newPassword}).WantError(400, "invalid_link")
	audited(o.ben, "member_invite_withdraw").WantField("logs.0.details.email", "noor@example.com")
}

func TestAnInvitationDoesNotShowWhoHasAnAccount(t *testing.T) {
	o := start(t)
	seen := func(email string) string {
		invited := o.ben.Post("members/invitations", JSON{"email": email, "role": "user"}).Want(201)
		_, token, _ := strings.Cut(invited.Str("join_url"), "#")
		entry := audited(o.ben, "member_invite").WantField("logs.0.userId", nil)
		return strings.Join([]string{shape(invited.Get("")), invited.Str("message"), shape(preview(o.ben.Client, token).Get("")), shape(entry.Get("logs.0"))}, "\n")
	}
	unknown := seen("nobody@example.com")
	wantEqual(t, "for another firm's member", seen(o.ada.Email), unknown)
	wantEqual(t, "for a super admin", seen(o.root.Email), unknown)
	o.ben.Get("users").WantField("total", 1)
}

func TestInvitingAgainReplacesTheLink(t *testing.T) {
	o := start(t)
	elsewhere := o.ada.Invite("noor@example.com", "user")
	first, second := o.ben.Invite("noor@example.com", "admin"), o.ben.Invite("NOOR@example.com", "user")
	preview(o.Client(), first).WantError(400, "invalid_link")
	preview(o.Client(), second).WantField("invitation.role", "user")
	preview(o.Client(), elsewhere).Want(200)
	wantEqual(t, "roles invited", column(o.ben.Get("members/invitations"), "invitations", "role"), "user")
}

func TestWhatAnInvitationRefuses(t *testing.T) {
	o := start(t)
	invite := func(c *harness.Client, email, role string) *harness.Response {
		return c.Post("members/invitations", JSON{"email": email, "role": role})
	}
	invite(o.ben.Client, strings.ToUpper(o.ben.Email), "user").WantError(409, "duplicate")
	invite(o.ben.Client, "nonsense", "user").WantError(400, "invalid_input")
	invite(o.ben.Client, "noor@example.com", "wizard").WantError(400, "invalid_input")
	invite(o.Bearer(makeKey(o.ben, "users:write")), "noor@example.com", "user").Want(403)
	for _, by := range []*harness.User{o.ben, o.root} {
		if answer := by.Post("members/invitations", JSON{"email": "noor@example.com", "role": "super_admin", "firm_id": o.birch}); answer.Status < 400 {
			t.Errorf("%s\nwant no membership as a super admin", answer)
		}
	}
	o.ben.Get("members/invitations").WantField("invitations", []any{})
}

func TestAnInvitationLastsSevenDaysAndOpensNothingElse(t *testing.T) {
	o := start(t)
	token := o.ben.Invite(o.ada.Email, "user")
	o.Client().Post("setup", JSON{"token": token, "password": newPassword}).WantError(400, "invalid_link")
	o.Client().Post("verify-email", JSON{"token": token}).WantError(400, "invalid_link")
	o.Client().Post("join", resetLink(o.root.Client, o.ada.ID)).WantError(400, "invalid_link")
	o.Pass(7*day - time.Hour)
	preview(o.Client(), token).Want(200)
	o.Pass(2 * time.Hour)
	preview(o.Client(), token).WantError(400, "invalid_link")
	o.ben.Get("members/invitations").WantField("invitations", []any{})
}

func TestAnInvitationEndsWithItsIssuersRight(t *testing.T) {
	o := start(t)
	for name, lose := range map[string]func(*harness.User) *harness.Response{
		"demoted":   func(u *harness.User) *harness.Response { return setRole(o.ben, u, "manager") },
		"suspended": func(u *harness.User) *harness.Response { return setStatus(o.ben, u, "suspended") },
		"removed":   func(u *harness.User) *harness.Response { return o.ben.Delete(at("users/%d", u.ID)) },
		"left":      func(u *harness.User) *harness.Response { return u.Delete(at("memberships/%d", o.birch)) },
		"moved": func(u *harness.User) *harness.Response {
			return o.root.Patch(at("users/%d", u.ID), JSON{"firm_id": o.alder})
		},
		"factors reset": func(u *harness.User) *harness.Response { return o.ben.Post(at("users/%d/reset-mfa", u.ID), nil) },
		"password reset": func(u *harness.User) *harness.Response {
			return o.ben.Put(at("reset-password/%d", u.ID), JSON{"newPassword": newPassword})
		},
	} {
		issuer := o.member(o.birch, "admin")
		token := issuer.Invite("noor@example.com", "admin")
		lose(issuer).Want(200)
		wantEqual(t, name, preview(o.Client(), token).Str("code"), "invalid_link")
	}
}

func TestAnInvitationIsNoWayBackForARemovedMember(t *testing.T) {
	o := start(t)
	token := o.ben.Invite("noor@example.com", "admin")
	noor := o.member(o.birch, "user", JSON{"email": "noor@example.com"})
	o.ben.Delete(at("users/%d", noor.ID)).Want(200)
	o.Client().Post("join", JSON{"token": token, "password": newPassword}).WantError(400, "invalid_link")
}

func TestAnInvitationRestsOnTheIssuersMembershipOfThatFirm(t *testing.T) {
	o := start(t)
	issuer := o.member(o.alder, "admin").Join(o.birch, "admin")
	toAlder := issuer.Invite("noor@example.com", "user")
	toBirch := issuer.Switch(o.birch).Invite("noor@example.com", "user")
	setRole(o.ada, issuer, "user").Want(200)
	preview(o.Client(), toAlder).WantError(400, "invalid_link")
	preview(o.Client(), toBirch).Want(200)

	for _, status := range []string{"suspended", "approved"} {
		o.root.Put(at("firms/%d/status", o.birch), JSON{"status": status}).Want(200)
		preview(o.Client(), toBirch).WantError(400, "invalid_link")
	}
}
