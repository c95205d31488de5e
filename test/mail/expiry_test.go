package mail_test

import (
	"strings"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAMailThatExpiresIsLogged(t *testing.T) {
	t.Parallel()
	for name, later := range map[string]harness.Env{"the relay stays down": nil, "mail is turned off": {"SMTP_URL": "", "MAIL_FROM": ""}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := harness.Start(t, newMailServer(t, "plain").settings())
			mailTo(s, "mara@example.org")
			s.WaitOutput("will be tried again")
			s.Set(later)
			s.Pass(2 * time.Hour)
			drained(t, s)
			if s.Stop(); strings.Count(s.Output(), "expired before a server took it") != 1 {
				t.Error(s.Output())
			}
		})
	}
}
