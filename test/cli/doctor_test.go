package cli

import (
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/keyturn/keyturn/test/harness"
)

func TestDoctorFindsARunningServerWell(t *testing.T) {
	s := start(t, Env{"MFA_REQUIRD": "all"})
	s.Run("doctor").Want(0, "MFA_REQUIRD", "ok       Database", "skipped  Redis", "skipped  Mail relay", "ok       PUBLIC_URL")
	s.Run("doctor", "--send-to", "mara@example.com").Want(1, "FAILED   Mail relay", "SMTP_URL")
	s.Run("doctor", "--send-to", "mara").Want(2, "--send-to")
	if told := s.Client().Header("Keyturn-Doctor", "YQ.YQ").Get("session").Want(200).Header.Get("Keyturn-Doctor"); told != "" {
		t.Errorf("a stranger is told %s", told)
	}
	harness.New(t, Env{"PUBLIC_URL": s.URL, "REFRESH_TOKEN_SECRET": goodSecret}).Run("doctor").Want(1, "FAILED   PUBLIC_URL", "other keys")
	s.Set(Env{"PUBLIC_URL": "http://" + s.Addr})
	s.Run("doctor").Want(1, "runs with PUBLIC_URL="+s.URL)
}

func TestDoctorMakesNothing(t *testing.T) {
	s := prepare(t)
	s.Run("doctor").Want(1, "ok       Database", "FAILED   PUBLIC_URL", "keyturn serve")
	if _, err := os.Stat(s.DataDir); err == nil || s.OnPostgres() && len(s.Columns()) > 0 {
		t.Error("a data folder or a table was made")
	}
}

func TestDoctorHoldsTheKeysAgainstTheDatabase(t *testing.T) {
	s := start(t)
	s.SuperAdmin()
	s.Set(Env{"AUDIT_KEY": goodSecret})
	s.Run("doctor").Want(1, "FAILED   Database: AUDIT_KEY does not match")
	if err := os.Remove(filepath.Join(s.DataDir, "keys.env")); err != nil {
		t.Fatal(err)
	}
	s.Run("doctor").Want(1, "FAILED   Database", "keys that are missing")
}

func TestDoctorNamesEveryServiceThatIsDown(t *testing.T) {
	t.Parallel()
	closed := fmt.Sprint("127.0.0.1:", harness.FreePort(t))
	result := bare(t, Env{
		"DATABASE_URL": "postgres://app:hunter2@" + closed + "/app", "REDIS_URL": "redis://:hunter2@" + closed,
		"SMTP_URL": "smtp://app:hunter2@" + closed, "MAIL_FROM": "auth@example.com", "PUBLIC_URL": "http://" + closed,
		"PROVIDERS": "corp", "PROVIDER_CORP_ISSUER": "http://" + closed, "PROVIDER_CORP_CLIENT_ID": "app", "PROVIDER_CORP_CLIENT_SECRET": "hunter2",
	}).Run("doctor").Want(1, "5 checks failed", "DATABASE_URL", "REDIS_URL", "SMTP_URL", "PROVIDER_CORP_ISSUER", "FAILED   PUBLIC_URL")
	wantHidden(t, result.Output(), "hunter2")
}

func TestDoctorJudgesTheProxy(t *testing.T) {
	s := prepare(t)
	var behaviour atomic.Pointer[http.Handler]
	behave := func(handler http.Handler) { behaviour.Store(&handler) }
	forward := func(path string, tellClient bool) http.Handler {
		return &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(&url.URL{Scheme: "http", Host: s.Addr, Path: path})
			if tellClient {
				r.SetXForwarded()
			}
		}}
	}
	proxy := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*behaviour.Load()).ServeHTTP(w, r) }))
	t.Cleanup(proxy.Close)
	behave(forward("", true))
	s.Start(Env{"PUBLIC_URL": proxy.URL + "/auth"})
	s.Run("doctor").Want(1, "certificate", "SSL_CERT_FILE")
	s.Set(Env{"SSL_CERT_FILE": write(t, s, "authority.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: proxy.Certificate().Raw})))})
	s.Run("doctor").Want(1, "a proxy at 127.0.0.1", "TRUSTED_PROXIES")
	s.Restart(Env{"TRUSTED_PROXIES": "127.0.0.1"})
	s.Run("doctor").Want(0, "through a trusted proxy", "certificate is good")
	behave(http.StripPrefix("/auth", forward("", true)))
	s.Run("doctor").Want(0)
	for advice, handler := range map[string]http.Handler{
		"sends no X-Forwarded-For":    forward("", false),
		"must pass the path as it is": forward("/other", true),
		"is not this Keyturn": http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header()["Keyturn-Doctor"] = r.Header["Keyturn-Doctor"]
		}),
		"redirects to " + proxy.URL: http.RedirectHandler("/elsewhere", http.StatusFound),
		"does not reach Keyturn":    http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }),
	} {
		behave(handler)
		s.Run("doctor").Want(1, advice)
	}
	s.Set(Env{"PUBLIC_URL": "https://" + s.Addr})
	s.Run("doctor").Want(1, "speaks plain HTTP")
}

// countingRelay accepts every mail, and counts them.
type countingRelay struct{ mails atomic.Int32 }

func (r *countingRelay) NewSession(*smtp.Conn) (smtp.Session, error) { return r, nil }
func (*countingRelay) Mail(string, *smtp.MailOptions) error          { return nil }
func (*countingRelay) Rcpt(string, *smtp.RcptOptions) error          { return nil }
func (*countingRelay) Reset()                                        {}
func (*countingRelay) Logout() error                                 { return nil }

func (r *countingRelay) Data(message io.Reader) error {
	r.mails.Add(1)
	_, err := io.Copy(io.Discard, message)
	return err
}

func TestDoctorSendsMailOnlyWhenAsked(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	relay := &countingRelay{}
	server := smtp.NewServer(relay)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	s := start(t, Env{"SMTP_URL": "smtp://" + listener.Addr().String() + "?tls=off", "MAIL_FROM": "auth@example.com"})
	for want, args := range [][]string{{"doctor"}, {"doctor", "--send-to", "mara@example.com"}} {
		s.Run(args...).Want(0, "ok       Mail relay")
		if got := int(relay.mails.Load()); got != want {
			t.Errorf("after %v the relay has %d mails, want %d", args, got, want)
		}
	}
}
