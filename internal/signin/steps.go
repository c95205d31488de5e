package signin

import (
	"slices"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

func (g *Gate) secondFactorStep(tx *store.Tx, by access.Actor, proof *Proof, outcome *Outcome) (step Step, err error) {
	switch {
	case !by.User.HasSecondFactor() && access.MustHaveFactor(g.cfg, by.User):
		return StepEnrol, nil
	case !by.User.HasSecondFactor(), slices.Contains(proof.Methods, ByDevice):
		return "", nil
	case slices.Contains(proof.Methods, SecondFactor):
		if proof.TrustDevice {
			outcome.DeviceCookie, err = g.devices.Trust(tx, by)
		}
		return "", err
	}
	trusted, err := g.devices.Use(tx, by.Origin, by.User)
	if err != nil || !trusted {
		return StepSecondFactor, err
	}
	*proof = proof.With(ByDevice)
	return "", nil
}

func (g *Gate) passwordStep(user *userdb.User, proof Proof, now store.Time, outcome *Outcome) Step {
	const day = 24 * time.Hour
	policy := g.cfg.Passwords
	left := user.PasswordChangedAt.Add(policy.MaxAge).Sub(now)
	switch {
	case user.MustChangePassword, proof.InvitationHash != "" && members.MustChangePassword(user):
		return StepNewPassword
	case policy.MaxAge == 0 || user.PasswordHash == "":
	case left <= 0:
		return StepNewPassword
	case left <= policy.WarnBefore:
		outcome.PasswordExpiresInDays = int((left + day - 1) / day)
	}
	return ""
}
