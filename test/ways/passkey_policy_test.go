package ways_test

import (
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAPasskeyOfAnotherDomainDoesNotReplaceRequiredTOTP(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Env{"PUBLIC_URL": "https://auth.example.com"})
	u := s.User("user")
	newAuthenticator("https://auth.example.com").register(u.Client).Want(200)
	u.EnrolTOTP()
	s.Restart(harness.Env{"MFA_REQUIRED": "all", "PASSKEY_RP_ID": "example.com"})
	u.Post("mfa/disable", harness.JSON{"password": u.Password}).WantError(403, "mfa_required_by_policy")
	s.Restart(harness.Env{"PASSKEY_RP_ID": ""})
	u.Post("mfa/disable", harness.JSON{"password": u.Password}).Want(200)
}
