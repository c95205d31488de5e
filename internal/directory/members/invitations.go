package members

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/directory/claims"
	"github.com/keyturn/keyturn/internal/directory/roles"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/events/mail"
	"github.com/keyturn/keyturn/internal/platform/config/role"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/platform/normalize"
	"github.com/keyturn/keyturn/internal/platform/opaque"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
	"github.com/keyturn/keyturn/internal/store/invitationdb"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

const (
	lifetime       = 7 * 24 * time.Hour
	maxInvitations = 10_000
)

var errTooManyInvitations = fault.New(fault.Conflict, "too_many_links", "This firm has 10,000 invitations open; withdraw some, or wait until they are used or expire")

// These keep an admin from filling one inbox, or the outbox. Each firm has its own counts, so none learns of another's invitations.
var (
	mailsPerAddress = limit.Rule{Name: "invitee", Limit: 5, Window: 15 * time.Minute}
	mailsPerFirm    = limit.Rule{Name: "invitations", Limit: 1000, Window: time.Hour}
)

// Draft describes an invitation. Role defaults to user, and FirmID to the admin's firm.
type Draft struct {
	Email, Role, Department string
	FirmID                  store.ID
}

// View is an invitation as an admin sees it.
type View struct {
	ID         int64      `json:"id"`
	Email      string     `json:"email"`
	Role       string     `json:"role"`
	FirmRole   string     `json:"firm_role,omitempty"`
	Department string     `json:"department"`
	FirmID     store.ID   `json:"firm_id"`
	InvitedBy  store.ID   `json:"invitedBy"`
	CreatedAt  store.Time `json:"createdAt"`
	ExpiresAt  store.Time `json:"expiresAt"`
}

// offeredBy returns the membership that an invitation would make, without its firm's facts.
func offeredBy(i *invitationdb.Invitation) userdb.Membership {
	return userdb.Membership{FirmID: i.FirmID, Role: i.Role, FirmRole: i.FirmRole, Department: i.Department, Status: userdb.Active, CreatedBy: i.IssuerID}
}

func (s *Service) viewOf(i *invitationdb.Invitation, offered *userdb.User) View {
	return View{i.ID, i.Email, access.RoleOf(s.cfg.Roles, offered).Name, access.FirmRoleOf(offered), i.Department, i.FirmID, i.IssuerID, i.CreatedAt, i.ExpiresAt}
}

// Issued is an invitation that has just been made; only its token's hash is kept.
type Issued struct {
	View
	URL string
	// Mailed is false without mail, and beyond its limits. The admin then passes the link on.
	Mailed bool
}

// Invite offers a membership to an address. It looks up no account but those of the firm's own members.
func (s *Service) Invite(ctx context.Context, by access.Actor, draft Draft) (issued Issued, err error) {
	draft.FirmID = cmp.Or(draft.FirmID, by.Focus, by.Reach().FirmID)
	if err := access.Can(by, access.InviteMember, access.OnFirm(draft.FirmID)); err != nil {
		return issued, err
	}
	var departmentErr error
	draft.Email, err = normalize.Email("email", draft.Email)
	draft.Department, departmentErr = normalize.Visible("department", draft.Department)
	if err := cmp.Or(err, departmentErr); err != nil {
		return issued, err
	}
	firm := draft.FirmID.String()
	issued.Mailed = s.cfg.Mail.Enabled() && s.counters.Take(ctx, mailsPerAddress, firm+":"+opaque.Hash(normalize.Key(draft.Email))) == 0 &&
		s.counters.Take(ctx, mailsPerFirm, firm) == 0
	err = by.Write(s.db, s.cfg.Roles, access.InviteMember, func(tx *store.Tx, by access.Actor) error {
		offered, err := s.checkOffer(tx, by, draft)
		if err != nil {
			return err
		}
		text, hash := opaque.New("")
		invitation := &invitationdb.Invitation{
			TokenHash: hash, FirmID: draft.FirmID, Email: draft.Email, Role: offered.Role, FirmRole: offered.FirmRole, Department: draft.Department,
			IssuerID: by.ID(), IssuerMembershipID: by.User.MembershipID, CreatedAt: tx.Now, ExpiresAt: tx.Now.Add(lifetime),
		}
		if err := invitationdb.Put(tx, invitation); err != nil {
			return err
		}
		if issued.View, issued.URL = s.viewOf(invitation, offered), s.cfg.PublicURL+"/join#"+text; issued.Mailed {
			if err := s.mailer.SendLinkTo(tx, draft.Email, 0, mail.FirmInvitation, issued.URL, invitation.ExpiresAt); err != nil {
				return err
			}
		}
		details := audit.Details{"invitationId": invitation.ID, "email": draft.Email, "role": s.accounts.RoleName(offered)}
		return s.audit.Record(tx, audit.Event{Action: audit.MemberInvite, By: by, FirmID: draft.FirmID, Details: details})
	})
	return issued, err
}

// checkOffer returns the member that a draft describes.
func (s *Service) checkOffer(tx *store.Tx, by access.Actor, draft Draft) (*userdb.User, error) {
	if err := access.Can(by, access.InviteMember, access.OnFirm(draft.FirmID)); err != nil {
		return nil, err
	}
	firm, err := firmdb.ByID(tx.Reader, store.Everything, draft.FirmID)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, fault.Input("firm_id must name the firm to join")
	case err != nil:
		return nil, err
	case !firm.TakesMembers():
		return nil, fault.Input("firm_id names a firm that is %s", firm.Status)
	}
	given, err := roles.Find(tx.Reader, s.cfg.Roles, firm.ID, "role", cmp.Or(draft.Role, role.User.String()))
	if err := cmp.Or(err, access.Can(by, access.InviteUser, access.OnLevel(given.Level))); err != nil {
		return nil, err
	}
	if given.Level == role.SuperAdmin {
		return nil, fault.Input("role cannot be a super admin's, who belongs to no firm; use POST invitations")
	}
	if member, err := userdb.IsMember(tx.Reader, firm.ID, draft.Email); member || err != nil {
		return nil, cmp.Or[error](err, fault.New(fault.Conflict, "duplicate", "email belongs to somebody who is already a member of this firm"))
	}
	if open, err := invitationdb.Count(tx.Reader, firm.ID, tx.Now); err != nil || open >= maxInvitations {
		return nil, cmp.Or[error](err, errTooManyInvitations)
	}
	offered := &userdb.User{Username: draft.Email, Email: draft.Email}
	offered.SetFirm(firm)
	offered.Department = draft.Department
	return offered, cmp.Or(given.Give(s.cfg.Roles, &offered.Membership), claims.Of(s.cfg, offered).CheckFits(s.cfg))
}

// Invitations lists the open invitations that the actor may see.
func (s *Service) Invitations(ctx context.Context, by access.Actor, window store.Window) (page store.Page[View], err error) {
	if err := access.Can(by, access.InviteMember, access.Anything); err != nil {
		return page, err
	}
	r, described := s.db.Read(ctx), map[userdb.HeldRole]*userdb.User{}
	stored, err := invitationdb.List(r, by.FocusedReach(), s.db.Now(), window)
	page = store.MapPage(stored, func(i *invitationdb.Invitation) View {
		held := userdb.HeldRole{FirmID: i.FirmID, Role: i.Role, FirmRole: i.FirmRole}
		if described[held] == nil {
			described[held] = &userdb.User{Membership: offeredBy(i)}
			err = cmp.Or(err, roles.Describe(r, &described[held].Membership))
		}
		return s.viewOf(i, described[held])
	})
	return page, err
}

// Withdraw removes an invitation.
func (s *Service) Withdraw(by access.Actor, id int64) error {
	return by.Write(s.db, s.cfg.Roles, access.InviteMember, func(tx *store.Tx, by access.Actor) error {
		invitation, err := invitationdb.ByID(tx.Reader, by.Reach(), id, tx.Now)
		if err != nil {
			return store.Named("Invitation", err)
		}
		if err := invitationdb.Delete(tx, id); err != nil {
			return err
		}
		details := audit.Details{"invitationId": id, "email": invitation.Email}
		return s.audit.Record(tx, audit.Event{Action: audit.MemberInviteWithdraw, By: by, FirmID: invitation.FirmID, Details: details})
	})
}
