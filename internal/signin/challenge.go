package signin

import (
	"errors"
	"strings"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/challengedb"
	"github.com/keyturn/keyturn/internal/store/factordb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Step is what a sign-in still needs. Steps are stored, so none may be renamed.
type Step string

// The steps.
const (
	StepSecondFactor Step = "second_factor"
	StepEnrol        Step = "enrol"
	StepNewPassword  Step = "new_password"
)

var stepLifetimes = map[Step]time.Duration{StepSecondFactor: 5 * time.Minute, StepEnrol: 15 * time.Minute, StepNewPassword: 5 * time.Minute}

var errTempToken = fault.New(fault.Unauthenticated, "invalid_temp_token", "temp_token is not valid for this step, or has expired; sign in again")

// Challenge asks for one more step. Its token opens that step and nothing else.
type Challenge struct {
	Step      Step
	TempToken string
	// Methods lists the second factors that the user could give.
	Methods []string
}

func (g *Gate) challenge(tx *store.Tx, by access.Actor, step Step, proof Proof) (*Challenge, error) {
	text, hash := opaque.New("")
	err := challengedb.Create(tx, &challengedb.Challenge{
		TokenHash: hash, UserID: by.ID(), Step: string(step), Methods: strings.Join(proof.Methods, " "),
		MembershipID: by.User.MembershipID, InvitationHash: proof.InvitationHash, Proved: proof.Credentials,
		Remember: proof.Remember, ExpiresAt: tx.Now.Add(stepLifetimes[step]),
	})
	if err != nil {
		return nil, err
	}
	challenge := &Challenge{Step: step, TempToken: text}
	if step == StepSecondFactor {
		if challenge.Methods, err = factorsOf(tx, by.User); err != nil {
			return nil, err
		}
	}
	details := audit.Details{"step": step, "methods": proof.Methods}
	return challenge, g.audit.Record(tx, audit.Event{Action: audit.LoginChallenge, By: by, User: by.User, Details: details})
}

func factorsOf(tx *store.Tx, user *userdb.User) (methods []string, err error) {
	if user.HasTOTP {
		methods = append(methods, "totp")
	}
	if user.HasPasskey {
		methods = append(methods, "passkey")
	}
	codes, err := factordb.BackupCodes(tx.Reader, user.ID)
	if len(codes) > 0 {
		methods = append(methods, "backup_code")
	}
	return methods, err
}

// Pending is a sign-in that waits at a step.
type Pending struct {
	User  *userdb.User
	Proof Proof
	// ID names the sign-in, and does not open it.
	ID string
}

// Pending returns the sign-in that a temp token stands for, if it waits at this step.
func (g *Gate) Pending(r store.Reader, tempToken string, step Step) (*Pending, error) {
	if tempToken == "" {
		return nil, fault.Input("temp_token is required")
	}
	var user *userdb.User
	stored, err := challengedb.ByToken(r, opaque.Hash(tempToken), string(step), g.db.Now())
	if err == nil {
		user, err = userdb.Again(r, &userdb.User{ID: stored.UserID, Membership: userdb.Membership{MembershipID: stored.MembershipID}})
	}
	if err == nil && stored.InvitationHash != "" {
		user, err = g.prospect(r, user, stored.InvitationHash)
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil, errTempToken
	}
	if err != nil {
		return nil, err
	}
	proof := Proof{
		Methods: strings.Fields(stored.Methods), Remember: stored.Remember, Credentials: stored.Proved,
		Destination: Destination{InvitationHash: stored.InvitationHash, chosen: true},
	}
	return &Pending{User: user, Proof: proof, ID: stored.TokenHash}, nil
}

// Resume spends the temp token of a sign-in that was read in this transaction and has passed its
// step, and returns to the gate.
func (g *Gate) Resume(tx *store.Tx, origin access.Origin, pending *Pending, proof Proof) (*Outcome, error) {
	if err := challengedb.Spend(tx, pending.ID); err != nil {
		return nil, err
	}
	return g.Admit(tx, origin, pending.User, proof)
}
