package auth

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/members"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/platform/fault"
	"github.com/keyturn/keyturn/internal/signin/join"
	"github.com/keyturn/keyturn/internal/store"
)

// MemberRoutes holds the routes of memberships, and of invitations into a firm.
type MemberRoutes struct {
	Accounts *users.Service
	Join     *join.Service
	Members  *members.Service
}

// AddTo adds the routes.
func (h MemberRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "memberships", call.EvenConfined(func(c *call.Call) error {
		memberships, err := h.Accounts.Memberships(c.Ctx, c.By)
		return c.OK(call.Fields{"memberships": memberships}, err)
	}))
	r.JSON(http.MethodPost, "members/invitations", call.SignedIn(call.Focused(h.invite)))
	r.JSON(http.MethodGet, "members/invitations", call.SignedIn(call.Focused(h.listInvitations)))
	r.JSON(http.MethodDelete, "members/invitations/:id", call.SignedIn(func(c *call.Call) error {
		return c.Done("Invitation withdrawn", h.Members.Withdraw(c.By, int64(c.ID())))
	}))
	r.JSON(http.MethodPost, "join/preview", h.preview)
	r.JSON(http.MethodPost, "join", h.join)
}

func (h MemberRoutes) invite(c *call.Call) error {
	b := &c.Body
	draft := members.Draft{Email: b.Text("email"), Role: b.Text("role"), Department: b.LabelText("department"), FirmID: readFirmID(b)}
	if b.Only("email", "role", "department", "firm_id"); b.Err != nil {
		return b.Err
	}
	issued, err := h.Members.Invite(c.Ctx, c.By, draft)
	return c.Answer(http.StatusCreated, call.Fields{"invitation": issued.View, "join_url": issued.URL, "mailed": issued.Mailed}, err)
}

func (h MemberRoutes) listInvitations(c *call.Call) error {
	return call.List(c, "invitations", c.Query(), func(window store.Window) (store.Page[members.View], error) {
		return h.Members.Invitations(c.Ctx, c.By, window)
	})
}

// identifyIfSignedIn lets a request without a live session go on as a stranger's.
func identifyIfSignedIn(c *call.Call) error {
	if err := c.Identify(c.Peek); !fault.IsKind(err, fault.Unauthenticated) {
		return err
	}
	return nil
}

func (h MemberRoutes) preview(c *call.Call) error {
	token := c.Body.Text("token")
	if err := cmp.Or(c.Body.Err, identifyIfSignedIn(c)); err != nil {
		return err
	}
	preview, err := h.Members.Preview(c.Ctx, c.By, token)
	answer := call.Fields{"invitation": preview.Invitation}
	if preview.WillRemove != nil {
		answer["willRemove"], answer["passwordChangeRequired"] = preview.WillRemove, preview.PasswordChangeRequired
	}
	return c.OK(answer, err)
}

func (h MemberRoutes) join(c *call.Call) error {
	b := &c.Body
	newcomer := join.Newcomer{Token: b.Text("token"), Password: b.Text("password"), Names: readNames(b), Remember: b.Flag("remember", true)}
	if err := cmp.Or(b.Err, identifyIfSignedIn(c)); err != nil {
		return err
	}
	if c.By.User != nil {
		joined, err := h.Members.Join(c.By, newcomer.Token)
		if err == nil {
			removed := call.Fields{"passkeys": len(joined.Removed.Passkeys), "identities": len(joined.Removed.Identities)}
			return c.OK(call.Fields{"message": "Firm joined", "membership": h.Accounts.MembershipOf(c.By, joined.Member), "removed": removed}, nil)
		}
		// A newcomer may be at a browser where somebody else is signed in.
		if newcomer.Password == "" || !errors.Is(err, members.ErrWrongAccount) {
			return err
		}
	}
	outcome, err := h.Join.Login(c.Ctx, c.By, newcomer)
	if c.By.User != nil && errors.Is(err, members.ErrSignIn) {
		return members.ErrWrongAccount
	}
	return answerSignIn(c, call.Fields{"message": loginMessage}, outcome, err)
}
