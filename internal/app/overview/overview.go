// Package overview tells admins what needs their attention: approvals, locks, stuck mail and doubtful settings.
// It shows no secret, and changes nothing but when mail is tried again.
package overview

import (
	"cmp"
	"context"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/outbox"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// Service tells admins what needs their attention.
type Service struct {
	Config *config.Config
	DB     *store.DB
	Audit  *audit.Log
	Mail   *outbox.Queue
	// Warnings returns what is amiss between the settings and the stored data.
	Warnings func(context.Context) ([]string, error)
}

// Summary is what an admin can act on.
type Summary struct {
	PendingUsers    int64 `json:"pendingUsers"`
	LockedUsers     int64 `json:"lockedUsers"`
	InvitedUsers    int64 `json:"invitedUsers"`
	UsersWithoutMFA int64 `json:"usersWithoutMFA"`
	*OfServer
}

// OfServer is the part for super admins.
type OfServer struct {
	PendingFirms int64    `json:"pendingFirms"`
	WaitingMail  int64    `json:"waitingMail"`
	StuckMail    int64    `json:"stuckMail"`
	Warnings     []string `json:"warnings"`
}

// Summary counts within the actor's reach, or the firm that they name.
func (s Service) Summary(ctx context.Context, by access.Actor) (summary Summary, err error) {
	if err := access.Can(by, access.SeeOverview, access.Anything); err != nil {
		return summary, err
	}
	r := s.DB.Read(ctx)
	for count, filter := range map[*int64]userdb.Filter{
		&summary.PendingUsers:    {Status: userdb.Pending},
		&summary.LockedUsers:     {Locked: new(true), Now: s.DB.Now()},
		&summary.InvitedUsers:    {Invited: new(true)},
		&summary.UsersWithoutMFA: {HasFactor: new(false)},
	} {
		if *count, err = userdb.Count(r, by.FocusedReach(), filter); err != nil {
			return summary, err
		}
	}
	if access.Can(by, access.RunServer, access.Anything) != nil {
		return summary, nil
	}
	server := &OfServer{}
	var mailErr, firmsErr error
	server.PendingFirms, firmsErr = firmdb.CountPending(r)
	server.WaitingMail, server.StuckMail, mailErr = s.Mail.Count(ctx)
	server.Warnings, err = s.allWarnings(ctx)
	summary.OfServer = server
	return summary, cmp.Or(firmsErr, mailErr, err)
}

func (s Service) allWarnings(ctx context.Context) ([]string, error) {
	ofData, err := s.Warnings(ctx)
	return append(append([]string{}, s.Config.Warnings()...), ofData...), err
}

// Settings returns this node's settings, with secrets masked, and the warnings about them.
func (s Service) Settings(ctx context.Context, by access.Actor) (settings []config.Shown, warnings []string, err error) {
	if err := access.Can(by, access.RunServer, access.Anything); err != nil {
		return nil, nil, err
	}
	warnings, err = s.allWarnings(ctx)
	return s.Config.InForce, warnings, err
}

// WaitingMail lists the mail that has not left yet.
func (s Service) WaitingMail(ctx context.Context, by access.Actor, window store.Window) (page store.Page[outbox.Waiting], err error) {
	if err := access.Can(by, access.RunServer, access.Anything); err != nil {
		return page, err
	}
	return s.Mail.List(ctx, window)
}

// RetryMail has all waiting mail tried again within a minute.
func (s Service) RetryMail(by access.Actor) error {
	return by.Write(s.DB, s.Config.Roles, access.RunServer, func(tx *store.Tx, by access.Actor) error {
		if err := s.Mail.Retry(tx); err != nil {
			return err
		}
		return s.Audit.Record(tx, audit.Event{Action: audit.MailRetry, By: by})
	})
}
