package routes

import (
	"fmt"
	"strings"
	"testing"

	"github.com/keyturn/keyturn/test/harness"
)

func TestBackupCodeWorksOnceAsPeopleTypeIt(t *testing.T) {
	s := start(t)
	mara := enrolled(s)
	codes := mara.BackupCodes
	for _, typed := range []string{
		codes[0], strings.ToLower(strings.Replace(codes[1], "-", " ", 1)), strings.Replace(codes[2], "-", "", 1), " " + codes[3] + "\n",
	} {
		secondStep(t, s, mara, typed).Want(200)
	}
	secondStep(t, s, mara, codes[1]).WantError(401, "invalid_code")
	secondStep(t, s, mara, enrolled(s).BackupCodes[0]).WantError(401, "invalid_code")
	mara.Get("mfa").WantField("backup_codes_remaining", 6)
}

func TestNewBackupCodesReplaceTheOld(t *testing.T) {
	s := start(t)
	mara := enrolled(s)
	fresh := mara.Post("mfa/backup-codes", JSON{"password": mara.Password}).Want(200).Strings("backup_codes")
	secondStep(t, s, mara, mara.BackupCodes[0]).WantError(401, "invalid_code")
	secondStep(t, s, mara, fresh[9]).Want(200)
	mara.Get("mfa").WantField("backup_codes_remaining", 9)
}

func TestCodesSentInParallel(t *testing.T) {
	s := start(t)
	mara, other := enrolled(s), s.Node()
	// Each code goes to a node of its own, so that only the database can decide the race.
	race := func(tokens []string, codes ...string) string {
		return fmt.Sprint(statuses(harness.AtOnce(2, func(i int) *harness.Response {
			return []*harness.Server{s, other}[i].Client().Post("verify-mfa", JSON{"temp_token": tokens[i], "code": codes[i]})
		})))
	}
	temp := func() string { return wantChallenge(t, s.Client().Login(mara), "mfa_required") }
	codes, totp := mara.BackupCodes, mara.Code()
	wantEqual(t, "one TOTP code twice", race([]string{temp(), temp()}, totp, totp), "map[200:1 401:1]")
	wantEqual(t, "one backup code twice", race([]string{temp(), temp()}, codes[0], codes[0]), "map[200:1 401:1]")
	wantEqual(t, "two backup codes", race([]string{temp(), temp()}, codes[1], codes[2]), "map[200:2]")
	mara.Get("mfa").WantField("backup_codes_remaining", 7)

	shared := temp()
	wantEqual(t, "one temp token twice", race([]string{shared, shared}, codes[3], codes[4]), "map[200:1 401:1]")
	mara.Get("mfa").WantField("backup_codes_remaining", 6)
}
