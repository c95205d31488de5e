package routes

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

// pileUp copies a table's one matching row n times. Each of the changes is an expression of i.
func pileUp(s *harness.Server, table, where string, n int, changes map[string]string) {
	var names, values []string
	for _, c := range s.Columns() {
		if c.Table == table && (c.Name != "id" || !c.Integer) {
			names, values = append(names, c.Name), append(values, cmp.Or(changes[c.Name], c.Name))
		}
	}
	s.Exec(fmt.Sprintf("WITH RECURSIVE copies (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM copies WHERE i < %d) INSERT INTO %s (%s) SELECT %s FROM %[2]s, copies WHERE %[5]s",
		n, table, strings.Join(names, ", "), strings.Join(values, ", "), where))
}

func TestWhatOneUserCanPileUpIsCapped(t *testing.T) {
	s := start(t)
	mara := s.User("user")
	own := fmt.Sprint("user_id = ", mara.ID)
	held := func(table string) int64 { return s.QueryInt("SELECT count(*) FROM " + table + " WHERE " + own) }
	distinct := map[string]string{"token_hash": "token_hash || i", "last_used_at": "last_used_at - i", "expires_at": "expires_at - i"}

	_, keyID := newKey(s, mara)
	pileUp(s, "api_keys", own, 999, map[string]string{"token_hash": "token_hash || i"})
	mara.Post("api-keys", JSON{"name": "one more", "scopes": []string{"users:read"}}).WantError(409, "too_many_api_keys")
	mara.Delete(at("api-keys/{id}", keyID)).Want(200)
	newKey(s, mara)

	// The session in use is the oldest, and must not be the one to go.
	session := mara.Get("sessions").Str("sessions.0.id")
	pileUp(s, "sessions", own, 999, map[string]string{"id": "id || i", "created_at": "created_at + i"})
	pileUp(s, "refresh_tokens", "session_id = '"+session+"'", 999, map[string]string{"session_id": "session_id || i", "last_used_at": "last_used_at - i"})
	mara.Another().Another()
	wantEqual(t, "sessions", held("sessions"), 1000)
	wantEqual(t, "audited", audited(s, "userId=%d&action=session_revoke", mara.ID), 2)
	mara.Get("me").Want(200)

	mara.EnrolTOTP()
	trusting := func(code string) JSON { return JSON{"totp_code": code, "trust_device": true} }
	s.Client().Login(mara, trusting(mara.BackupCodes[0])).WantField("success", true)
	pileUp(s, "trusted_devices", own, 99, distinct)
	newest := s.Client()
	newest.Login(mara, trusting(mara.BackupCodes[1])).WantField("success", true)
	wantEqual(t, "devices", held("trusted_devices"), 100)
	newest.Login(mara).WantField("success", true)

	wantChallenge(t, s.Client().Login(mara), "mfa_required")
	pileUp(s, "challenges", own, 999, distinct)
	mara.Another()
	wantEqual(t, "challenges", held("challenges"), 999)
}

func TestApplicationsToOneFirmAreCapped(t *testing.T) {
	s := start(t, Env{"REGISTRATION": "approval"})
	s.Firm(JSON{"code": "birch"})
	apply := func(email, code string) *harness.Response {
		return s.Client().Post("signup", JSON{"email": email, "password": harness.Password, "firm_code": code})
	}
	apply("first@example.com", "default").Want(202)
	pileUp(s, "users", "unproven_signup", 9999, map[string]string{"username_key": "username_key || i", "email_key": "email_key || i"})
	pileUp(s, "memberships", "status = 'pending'", 9999, map[string]string{"user_id": "user_id + i"})
	apply("next@example.com", "default").WantError(409, "too_many_applications")
	apply("first@example.com", "default").WantError(409, "too_many_applications")
	apply("next@example.com", "birch").Want(202)
}
