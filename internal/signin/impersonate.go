package signin

import (
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/session"
	"github.com/keyturn/keyturn/internal/store"
)

// Impersonate opens a confined session in which an admin acts as a member. It rests on the admin's own sign-in, so it has no steps.
func (g *Gate) Impersonate(ctx context.Context, by access.Actor, id store.ID, reason string) (*Outcome, error) {
	action := access.ImpersonateAsAdmin
	if g.cfg.Impersonation == "super_admins" {
		action = access.ImpersonateAsSuperAdmin
	}
	outcome := &Outcome{}
	err := by.Write(g.db, g.cfg.Roles, action, func(tx *store.Tx, by access.Actor) error {
		user, err := access.TargetUser(tx.Reader, g.cfg.Roles, by, action, id)
		if err != nil {
			return err
		}
		if g.cfg.Impersonation == "off" {
			return fault.NotConfigured("Impersonation", "IMPERSONATION")
		}
		if reason, err = normalize.Required("reason", reason); err != nil {
			return err
		}
		if refusal := access.SignInRefusal(g.cfg.Roles, user); refusal != nil {
			return refusal
		}
		opening := session.Opening{Methods: []string{ByImpersonation}, Remember: by.Session.Remember, Impersonator: &by}
		if outcome.opened, err = g.sessions.Open(tx, by.Origin, user, opening); err != nil {
			return err
		}
		// "reason" is what every entry calls the cause of a failure.
		details := audit.OfImpersonation(&outcome.opened.Session)
		details["why"], details["sessionId"], details["until"] = reason, outcome.opened.ID, outcome.opened.ExpiresAt
		return g.audit.Record(tx, audit.Event{Action: audit.ImpersonationStart, By: by, User: user, Details: details})
	})
	return g.finish(ctx, outcome, err)
}
