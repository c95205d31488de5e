package routes

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func signIns(summary *harness.Response) string {
	var successes, failures int64
	for _, bucket := range summary.Want(200).List("buckets") {
		successes += bucket.Int("success")
		failures += bucket.Int("failure")
	}
	return fmt.Sprintf("%d successes, %d failures", successes, failures)
}

func TestAuditEntrySaysWhoDidWhatToWhom(t *testing.T) {
	s := start(t)
	mara, ada := s.Register("user"), s.User("admin")
	ada.From("127.0.0.5").Header("User-Agent", "Console/3").Put(at("users/{id}/role", mara.ID), JSON{"role": "manager"}).Want(200)
	newest := ada.Get("audit-logs?limit=1").Want(200)
	for field, want := range (JSON{
		"action": "role_change", "status": "success", "userId": mara.ID, "actorId": ada.ID, "firm_id": mara.FirmID,
		"ip": "127.0.0.5", "userAgent": "Console/3",
	}) {
		newest.WantField("logs.0."+field, want)
	}
	wantIn(t, "timestamp", newest.Time("logs.0.timestamp"), 0)
	wantEqual(t, "details name the role", strings.Contains(fmt.Sprint(newest.Get("logs.0.details")), "manager"), true)
}

func TestEveryStepIsAudited(t *testing.T) {
	s := start(t, noLimits, impersonationOn, Env{"REGISTRATION": "approval"})
	root, mara := s.SuperAdmin(), s.User("user")
	newest := func() int64 { return root.Get("audit-logs?limit=1").Int("logs.0.id") }
	last := newest()
	// step checks that the request just made left an entry with this status.
	step := func(status string, answer *harness.Response) *harness.Response {
		t.Helper()
		if id := root.Get("audit-logs?limit=1&status=" + status).Int("logs.0.id"); id <= last || (answer.Status < 400) != (status == "success") {
			t.Errorf("%s\nleft no %s entry", answer, status)
		}
		last = newest()
		return answer
	}
	const ok, refused = "success", "failure"
	password := JSON{"password": mara.Password}
	newestEntry := func(action string) *harness.Response {
		t.Helper()
		return root.Get("audit-logs?limit=1").WantField("logs.0.action", action)
	}

	step(ok, mara.Login(mara))
	newestEntry("login").WantField("logs.0.userId", mara.ID).WantField("logs.0.details.methods", []string{"pwd"})
	for _, name := range []string{mara.Username, mara.Username, "nobody"} {
		step(refused, guess(s.Client(), name))
		newestEntry("login")
	}
	step(refused, refresh(s, damage(mara.RefreshToken, len(mara.RefreshToken)-10)))
	step(refused, mara.Get("users"))
	newestEntry("access_denied").WantField("logs.0.actorId", mara.ID)
	step(refused, mara.Header("Sec-Fetch-Site", "cross-site").Post("logout", nil))
	newestEntry("access_denied").WantField("logs.0.details.reason", "cross_site_request")
	step(refused, mara.Post("change-password", JSON{"current_password": wrongPassword, "new_password": newPassword}))
	step(ok, mara.Patch("me", JSON{"fullname": "Mara"}))
	phone := mara.Another()
	mara.Another()
	last = newest()
	step(ok, mara.Delete(at("sessions/{id}", sessionID(t, phone))))
	step(ok, mara.Delete("sessions"))

	mara.TOTPSecret = step(ok, mara.Post("mfa/setup", password)).Str("secret")
	step(refused, mara.Post("mfa/verify-setup", JSON{"code": mara.WrongCode()}))
	step(ok, mara.Post("mfa/verify-setup", JSON{"code": mara.Code()}))
	temp := step(ok, s.Client().Login(mara)).Str("temp_token")
	step(refused, s.Client().Post("verify-mfa", JSON{"temp_token": temp, "code": mara.WrongCode()}))
	step(ok, s.Client().Post("verify-mfa", JSON{"temp_token": temp, "code": mara.Code(), "trust_device": true}))
	newestEntry("login").WantField("logs.0.details.methods", []string{"pwd", "otp", "mfa"})
	step(refused, s.Client().Post("verify-mfa", JSON{"temp_token": temp, "code": "123456"}))
	step(ok, mara.Delete("trusted-devices"))
	step(ok, mara.Post("mfa/backup-codes", password))
	step(ok, mara.Post("mfa/disable", password))

	link := linkToken(step(ok, root.Post("invitations", JSON{"username": "invited"})))
	step(ok, useLink(s.Client(), link))
	step(refused, useLink(s.Client(), link))
	step(ok, s.Client().Post("signup", JSON{"email": "new@example.com", "password": newPassword, "firm": JSON{"name": "N", "code": "n"}}))

	for _, r := range rules {
		if r.method != http.MethodGet {
			target := s.User("user", JSON{"firm_id": s.Firm()})
			if r.path == "firms/{id}/status" {
				r.body = JSON{"status": "suspended"}
			}
			if r.path == "users/{id}/invite" {
				s.Exec("UPDATE users SET password_hash = '' WHERE id = $1", target.ID)
			}
			last = newest()
			step(ok, r.call(root.Client, target))
		}
	}
	root.Get("audit-logs/verify").WantField("valid", true)
}

func TestAuditFilters(t *testing.T) {
	s := start(t)
	root, mara := s.SuperAdmin(), s.User("user", JSON{"firm_id": s.Firm()})
	time.Sleep(5 * time.Millisecond)
	between := time.Now()
	time.Sleep(5 * time.Millisecond)
	guess(s.Client().From("127.0.0.6"), mara.Username).Want(401)
	mara.Post("logout", nil).Want(200)

	singapore := url.QueryEscape(between.In(time.FixedZone("", 8*3600)).Format(time.RFC3339Nano))
	for query, want := range map[string]string{
		"status=failure":                             "login",
		"ip=127.0.0.6":                               "login",
		"action=logout":                              "logout",
		"action=never_heard_of":                      "",
		"from=" + singapore:                          "logout login",
		"action=login&to=" + singapore:               "login login",
		at("user_id={id}&action=login", mara.ID):     "login login",
		at("actorId={id}&status=success", mara.ID):   "logout login",
		at("firm_id={id}&action=login", mara.FirmID): "login login",
	} {
		answer := root.Get("audit-logs?" + query)
		wantEqual(t, query, column(answer, "logs", "action"), want)
		answer.WantField("total", len(strings.Fields(want)))
	}
	for _, path := range []string{"audit-logs?", "audit-logs/export?"} {
		for _, bad := range []string{"from=yesterday", "to=13", "userId=mara", "status=fine"} {
			field, _, _ := strings.Cut(bad, "=")
			wantNamed(t, root.Get(path+bad), field)
		}
	}
	wantNamed(t, root.Get("audit-logs/export?format=xml"), "format")

	wantEqual(t, "the summary", signIns(root.Get("audit-logs/summary")), "2 successes, 1 failures")
	wantEqual(t, "buckets", len(root.Get("audit-logs/summary?interval=hour&from=2024-03-01T00:00:00Z&to=2024-03-01T05:30:00Z").List("buckets")), 6)
	root.Get("audit-logs/summary?interval=hour&from=2020-01-01T00:00:00Z").Want(400)
}

func TestAuditExportHoldsEveryMatchAsText(t *testing.T) {
	s := start(t)
	root, mara := s.SuperAdmin(), s.User("user")
	agents := []string{`=SUM(1,2)`, `+1`, `-1`, `@cell`, `plain, with "quotes"`}
	for i := range 60 {
		mara.Header("User-Agent", agents[i%len(agents)]).Post("refresh", nil).Want(200)
	}
	query := at("action=token_refresh&userId={id}", mara.ID)

	listed := map[int64]string{}
	for _, entry := range root.Get("audit-logs?limit=100&" + query).List("logs") {
		listed[entry.Int("id")] = entry.String()
	}
	lines := slices.Collect(strings.Lines(string(root.Get("audit-logs/export?format=ndjson&" + query).Want(200).Body)))
	wantEqual(t, "lines", len(lines), 60)
	for _, line := range lines {
		entry := harness.Parse(t, line)
		wantEqual(t, "an exported entry", entry.String(), listed[entry.Int("id")])
	}

	table := root.Get("audit-logs/export?format=csv&" + query).Want(200)
	wantEqual(t, "a download", strings.HasPrefix(table.Header.Get("Content-Disposition"), "attachment"), true)
	rows, err := csv.NewReader(bytes.NewReader(table.Body)).ReadAll()
	if err != nil || len(rows) != 61 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	agent := slices.Index(rows[0], "userAgent")
	for _, row := range rows[1:] {
		if cell := row[agent]; strings.ContainsAny(cell[:1], "=+-@") || !slices.Contains(agents, strings.TrimPrefix(cell, "'")) {
			t.Errorf("a spreadsheet would not show %q as the text that was sent", cell)
		}
	}
}

func TestFloodOfRefusalsIsOneEntry(t *testing.T) {
	s := start(t, longWindow)
	mara := s.User("user")
	for range 5 {
		guess(s.Client(), mara.Username).Want(401)
	}
	for name, flood := range map[string]struct {
		action string
		refuse func()
	}{
		"limited logins": {"rate_limited", func() { guess(s.Client(), mara.Username) }},
		"forged tokens":  {"token_refused", func() { refresh(s, damage(mara.RefreshToken, len(mara.RefreshToken)-10)) }},
		"forbidden":      {"access_denied", func() { mara.Get("users") }},
		"cross-site":     {"access_denied", func() { mara.Header("Sec-Fetch-Site", "cross-site").Post("logout", nil) }},
		"dead links":     {"token_refused", func() { useLink(s.Client(), "no-such-link") }},
		"temp tokens":    {"token_refused", func() { s.Client().Post("verify-mfa", JSON{"temp_token": "none", "code": "123456"}) }},
	} {
		before := audited(s, "")
		for range 30 {
			flood.refuse()
		}
		// The flood may straddle two windows.
		if added := audited(s, "") - before; added < 1 || added > 2 {
			t.Errorf("%s: thirty refusals added %d entries", name, added)
		}
		wantEqual(t, name, s.SuperAdmin().Get("audit-logs?limit=1&status=failure").Str("logs.0.action"), flood.action)
	}
}

func TestAuditChainShowsTampering(t *testing.T) {
	t.Parallel()
	for name, statement := range map[string]string{
		"action":  "UPDATE audit_logs SET action = 'logout' WHERE id = 3",
		"status":  "UPDATE audit_logs SET status = 'failure' WHERE id = 3",
		"actor":   "UPDATE audit_logs SET actor_id = 77 WHERE id = 3",
		"firm":    "UPDATE audit_logs SET firm_id = 77 WHERE id = 3",
		"details": `UPDATE audit_logs SET details = '{"a":1}' WHERE id = 3`,
		"moved":   "UPDATE audit_logs SET ip = ip || user_agent, user_agent = '' WHERE id = 3",
		"removal": "DELETE FROM audit_logs WHERE id = 2",
		"start":   "DELETE FROM audit_logs WHERE id < 3",
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t)
			root := s.SuperAdmin()
			s.User("user")
			entries := audited(s, "")
			root.Get("audit-logs/verify").WantField("valid", true).WantField("entries", entries).WantAbsent("brokenAt")
			s.Exec(statement)
			root.Get("audit-logs/verify").Want(200).WantField("valid", false).WantField("brokenAt", 3)
			s.Run("audit", "verify").Want(1, "3")
		})
	}
}
