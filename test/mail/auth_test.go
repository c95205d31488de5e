package mail_test

import (
	"crypto/hmac"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/test/harness"
)

// checking is a relay that offers some mechanisms, and can check the password by only one.
func checking(t *testing.T, mode, offer, works string) (*scriptedRelay, harness.Env) {
	digest := hmac.New(md5.New, []byte(smtpPassword))
	digest.Write([]byte("<1@relay>"))
	right := map[string]string{
		"PLAIN": "\x00" + smtpUser + "\x00" + smtpPassword, "LOGIN": smtpUser + " " + smtpPassword, "CRAM-MD5": fmt.Sprintf("%s %x", smtpUser, digest.Sum(nil)),
	}
	r := (&scriptedRelay{extensions: []string{offer}, accepts: func(mechanism, credentials string) bool {
		return mechanism == works && credentials == right[works]
	}}).start(t, mode)
	settings := r.place.settings()
	if mode == "plain" {
		settings["SMTP_URL"] = strings.Replace(settings["SMTP_URL"], "//", "//relay:p%40ss%3Aword%2F1@", 1)
	}
	return r, settings
}

func TestAnotherMechanismIsTriedAndRemembered(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ mode, offer, works string }{
		{"starttls", "AUTH CRAM-MD5 NTLM PLAIN", "PLAIN"},
		{"starttls", "AUTH GSSAPI SCRAM-SHA-256-PLUS SCRAM-SHA-1 NTLM PLAIN LOGIN", "LOGIN"},
		{"starttls", "AUTH PLAIN LOGIN CRAM-MD5", "CRAM-MD5"},
		{"starttls", "AUTH=LOGIN", "LOGIN"},
		{"plain", "AUTH LOGIN", "LOGIN"},
	} {
		t.Run(c.mode+" "+c.offer, func(t *testing.T) {
			t.Parallel()
			r, settings := checking(t, c.mode, c.offer, c.works)
			s := harness.Start(t, settings)
			mailTo(s, "mara@example.org")
			r.await("mara@example.org", 1)
			tries := len(r.heard("AUTH"))
			mailTo(s, "ivo@example.org")
			r.await("ivo@example.org", 1)
			if all := r.heard("AUTH"); len(all) != tries+1 || !strings.HasPrefix(all[tries], "AUTH "+c.works) {
				t.Errorf("got %q", all)
			}
		})
	}
}

// microsoft is a token endpoint and a relay that takes only the newest token, as Microsoft documents them.
type microsoft struct {
	*scriptedRelay
	settings harness.Env
	issued   atomic.Int64
}

const appSecret = "Qx8~secret+of/the=app"

func startMicrosoft(t *testing.T, mode string, lifetime int) *microsoft {
	m := &microsoft{}
	token := func(n int64) string { return fmt.Sprint("token-", n, strings.Repeat("x", 1500)) }
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if r.PostFormValue("grant_type") != "client_credentials" || r.PostFormValue("scope") != "https://outlook.office365.com/.default" ||
			r.PostFormValue("client_id") != "the-app" || r.PostFormValue("client_secret") != appSecret {
			w.WriteHeader(http.StatusUnauthorized)
			_ = json.NewEncoder(w).Encode(JSON{"error": "invalid_client", "error_description": "AADSTS7000215: not " + r.PostFormValue("client_secret")})
			return
		}
		_ = json.NewEncoder(w).Encode(JSON{"token_type": "Bearer", "expires_in": lifetime, "access_token": token(m.issued.Add(1))})
	}))
	t.Cleanup(endpoint.Close)
	m.scriptedRelay = (&scriptedRelay{extensions: []string{"AUTH LOGIN XOAUTH2"}, accepts: func(mechanism, credentials string) bool {
		return mechanism == "XOAUTH2" && credentials == "user=keyturn@example.com\x01auth=Bearer "+token(m.issued.Load())+"\x01\x01"
	}}).start(t, mode)
	m.settings = m.place.settings()
	m.settings["SMTP_URL"] = strings.Replace(m.settings["SMTP_URL"], "relay:p%40ss%3Aword%2F1@", "keyturn%40example.com@", 1)
	m.settings["SMTP_OAUTH_TOKEN_URL"], m.settings["SMTP_OAUTH_CLIENT_ID"], m.settings["SMTP_OAUTH_CLIENT_SECRET"] = endpoint.URL, "the-app", appSecret
	return m
}

func TestATokenIsKeptUntilItExpiresOrIsRefused(t *testing.T) {
	t.Parallel()
	for lifetime, tokensForTwo := range map[int]int64{3599: 1, 1: 2} {
		t.Run(fmt.Sprint(lifetime), func(t *testing.T) {
			t.Parallel()
			m := startMicrosoft(t, "starttls", lifetime)
			s := harness.Start(t, m.settings)
			for _, address := range []string{"mara@example.org", "ivo@example.org"} {
				mailTo(s, address)
				m.await(address, 1)
			}
			if n := m.issued.Load(); n != tokensForTwo {
				t.Errorf("%d tokens for two mails", n)
			}
			m.issued.Add(1)
			mailTo(s, "ada@example.org")
			m.await("ada@example.org", 1)
			if strings.Contains(s.Output(), "token-") || strings.Contains(s.Output(), appSecret) {
				t.Error(s.Output())
			}
		})
	}
}

func TestHalfAnOAuthSetupIsNamed(t *testing.T) {
	t.Parallel()
	whole := harness.Env{
		"SMTP_URL": "smtp://relay.example", "MAIL_FROM": "keyturn@example.com",
		"SMTP_OAUTH_TOKEN_URL": "https://id.example/token", "SMTP_OAUTH_CLIENT_ID": "the-app", "SMTP_OAUTH_CLIENT_SECRET": appSecret,
	}
	for _, wrong := range [][2]string{
		{"SMTP_URL", ""}, {"SMTP_URL", "smtp://relay:hunter2@relay.example"}, {"SMTP_OAUTH_TOKEN_URL", ""},
		{"SMTP_OAUTH_TOKEN_URL", "http://id.example/token"}, {"SMTP_OAUTH_CLIENT_ID", ""}, {"SMTP_OAUTH_CLIENT_SECRET", ""},
	} {
		right := whole[wrong[0]]
		whole[wrong[0]] = wrong[1]
		if _, err := config.From(whole); err == nil || !strings.HasPrefix(err.Error(), wrong[0]) {
			t.Errorf("%q: got %v", wrong, err)
		}
		whole[wrong[0]] = right
	}
}

func TestDiagnosingTheRelay(t *testing.T) {
	t.Parallel()
	relay, login := checking(t, "plain", "AUTH PLAIN LOGIN", "LOGIN")
	oauth, bare, untrusted := startMicrosoft(t, "plain", 3599), newMailServer(t, "plain").start(), newMailServer(t, "starttls").start()
	at := func(url string) harness.Env { return harness.Env{"SMTP_URL": url} }
	for _, c := range []struct {
		settings, change harness.Env
		sendTo, want     string
		works            bool
	}{
		{login, nil, "", "(LOGIN); no mail was sent", true},
		{login, nil, "mara@example.org", "took a test mail", true},
		{oauth.settings, nil, "", "(XOAUTH2)", true},
		{login, nil, "mara", "not an e-mail address", false},
		{login, at("smtp://relay:hunter2@" + relay.place.addr + "?tls=off"), "", "(PLAIN: 535 5.7.8, LOGIN: 535 5.7.8); check the user and password", false},
		{login, at("smtp://relay:hunter2@" + bare.addr), "", "does not offer STARTTLS", false},
		{login, at("smtps://relay:hunter2@" + bare.addr), "", "use smtp://", false},
		{untrusted.settings(), nil, "", "SSL_CERT_FILE", false},
		{newMailServer(t, "plain").settings(), nil, "", "check the host and port", false},
		{oauth.settings, harness.Env{"SMTP_OAUTH_CLIENT_SECRET": "hunter2"}, "", "AADSTS7000215", false},
		{oauth.settings, harness.Env{"MAIL_FROM": "other@example.com"}, "", "refused the token", false},
		{oauth.settings, at("smtp://" + bare.addr + "?tls=off"), "", "does not offer XOAUTH2", false},
	} {
		cfg, err := config.From(c.change, c.settings)
		if err != nil {
			t.Fatal(err)
		}
		summary, err := mail.Diagnose(t.Context(), cfg, c.sendTo)
		if said := fmt.Sprint(summary, err); c.works != (err == nil) || !strings.Contains(said, c.want) || strings.Contains(said, "hunter2") || strings.Contains(said, "token-") {
			t.Errorf("want %q, got %s", c.want, said)
		}
	}
	if got := relay.heard("RCPT"); len(got) != 1 {
		t.Errorf("one mail was asked for, and the relay heard %q", got)
	}
}
