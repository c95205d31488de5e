package browser_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/keyturn/keyturn/test/harness"
)

func TestAnAdminWhoSignedInLongAgoManagesTheirOwnAccount(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	u := s.User("admin", harness.JSON{"fullname": "Ada Quill"})
	b := openBrowser(t, s.URL)
	b.allowErrors("403 (Forbidden)", "net::ERR_")
	b.signIn(u)
	s.Pass(11 * time.Minute)

	b.press("Users", "Manage Ada Quill", "Edit profile")
	b.fill("E-mail", "ada@example.org")
	b.press("Save")
	b.fill("Your password", u.Password)
	b.press("Confirm")
	b.see("The profile is saved.")
	s.SuperAdmin().Get(fmt.Sprint("users/", u.ID)).WantField("user.email", "ada@example.org")
}
