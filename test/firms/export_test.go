package firms

import (
	"strings"
	"testing"
)

func TestAnExportHoldsYourDataAndNoSecret(t *testing.T) {
	o := start(t)
	mara, inBirch := o.accountant()
	key := makeKey(inBirch, "users:read")
	mara.Patch("me", JSON{"preferences": JSON{"theme": "dark"}}).Want(200)
	mara.EnrolTOTP()
	o.Client().Login(mara, JSON{"totp_code": mara.BackupCodes[0], "trust_device": true}).WantField("success", true)

	export := mara.Get("me/export").Want(200).WantField("user.id", mara.ID).WantField("user.preferences.theme", "dark").
		WantField("apiKeys.0.name", "sync").WantField("passkeys", []any{}).WantField("identities", []any{})
	wantEqual(t, "an attachment", strings.HasPrefix(export.Header.Get("Content-Disposition"), "attachment"), true)
	wantIn(t, "exportedAt", export.Time("exportedAt"), 0)
	for list, want := range map[string]int{"memberships": 2, "sessions": 3, "trustedDevices": 1} {
		wantEqual(t, list, len(export.List(list)), want)
	}
	wantEqual(t, "the join's firm", find(t, export, "auditLog", "action", "member_join").Int("firm_id"), o.birch)
	for _, entry := range export.List("auditLog") {
		wantEqual(t, "she is in "+entry.String(), entry.Int("userId") == mara.ID || entry.Int("actorId") == mara.ID, true)
	}
	wantNoMention(t, export, key, mara.TOTPSecret, mara.BackupCodes[1], mara.Password, mara.Jar.Get("refreshToken"), "$2a$", o.ada.Email)
	audited(o.ada, "data_export").WantField("logs.0.userId", mara.ID)
	o.Bearer(key).Get("me/export").Want(403)
	o.root.Get("me/export").WantField("memberships", []any{})
}

func TestAFormerAdminsExportHoldsNothingOfTheirColleagues(t *testing.T) {
	o := start(t)
	mara := o.member(o.alder, "user")
	o.ada.Patch(at("users/%d", mara.ID), JSON{"email": "private@example.com"}).Want(200)
	setRole(o.root, o.ada, "user").Want(200)
	wantNoMention(t, o.ada.Get("me/export").Want(200), "private@example.com")
}
