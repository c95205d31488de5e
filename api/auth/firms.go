package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
)

// FirmRoutes holds the routes of firms.
type FirmRoutes struct {
	Accounts *users.Service
	Firms    *firms.Service
}

// AddTo adds the routes.
func (h FirmRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "firms", call.SignedInOrKey(h.listFirms))
	r.JSON(http.MethodPost, "firms", call.SignedIn(h.createFirm))
	r.JSON(http.MethodGet, "firms/:id", call.SignedInOrKey(h.getFirm))
	r.JSON(http.MethodPatch, "firms/:id", call.SignedIn(h.updateFirm))
	r.JSON(http.MethodPut, "firms/:id/status", call.SignedIn(h.setFirmStatus))
	r.JSON(http.MethodGet, "firms/:id/policy", call.SignedInOrKey(h.getPolicy))
	r.JSON(http.MethodPut, "firms/:id/policy", call.SignedIn(h.setPolicy))
}

func readFirmFields(b *call.Body) (firms.Fields, error) {
	firm := firms.Fields{Name: b.Edit("name"), Code: b.Label("code"), Description: b.Edit("description"), Status: b.Optional("status"), Metadata: b.Raw("metadata")}
	firm.Policy = b.Raw("policy")
	return firm, b.Err
}

func (h FirmRoutes) listFirms(c *call.Call) error {
	q := c.Query()
	filter := firmdb.Filter{Search: q.Text("q"), Status: q.Text("status")}
	return call.List(c, "firms", q, func(window store.Window) (store.Page[firmdb.Firm], error) {
		return h.Firms.List(c.Ctx, c.By, filter, window)
	})
}

func (h FirmRoutes) getFirm(c *call.Call) error {
	firm, err := h.Firms.Get(c.Ctx, c.By, c.ID())
	return c.OK(call.Fields{"firm": firm}, err)
}

func (h FirmRoutes) createFirm(c *call.Call) error {
	given, err := readFirmFields(&c.Body)
	if err != nil {
		return err
	}
	firm, err := h.Firms.Create(c.By, given)
	return c.Answer(http.StatusCreated, call.Fields{"firm": firm}, err)
}

func (h FirmRoutes) updateFirm(c *call.Call) error {
	given, err := readFirmFields(&c.Body)
	if err != nil {
		return err
	}
	firm, err := h.Firms.Update(c.Ctx, c.By, c.ID(), given)
	return c.OK(call.Fields{"firm": firm}, err)
}

func (h FirmRoutes) setFirmStatus(c *call.Call) error {
	status := c.Body.Text("status")
	if c.Body.Err != nil {
		return c.Body.Err
	}
	firm, err := h.Firms.SetStatus(c.Ctx, c.By, c.ID(), status)
	return c.OK(call.Fields{"firm": firm}, err)
}

func (h FirmRoutes) getPolicy(c *call.Call) error {
	firm, err := h.Firms.Get(c.Ctx, c.By, c.ID())
	if err != nil {
		return err
	}
	return c.OK(call.Fields{"policy": firm.Policy}, nil)
}

func (h FirmRoutes) setPolicy(c *call.Call) error {
	b := &c.Body
	draft := firms.PolicyDraft{MFARequired: b.Flag("mfaRequired", false), SessionMaxAge: b.Duration("sessionMaxAge")}
	b.Structured("signInMethods", "a list of strings", &draft.SignInMethods)
	if c.Request.ContentLength == 0 {
		b.Reject("The body must be the whole policy; {} removes it")
	}
	if b.Only("mfaRequired", "sessionMaxAge", "signInMethods"); b.Err != nil {
		return b.Err
	}
	policy, err := h.Firms.SetPolicy(c.By, c.ID(), draft, h.Accounts.WaysIn)
	return c.OK(call.Fields{"policy": policy}, err)
}
