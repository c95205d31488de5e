package api

import (
	"net/http"

	"github.com/keyturn/keyturn/internal/directory/firms"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/firmdb"
)

func (s *server) firmRoutes() {
	s.route(http.MethodGet, "firms", signedInOrKey(listFirms))
	s.route(http.MethodPost, "firms", signedIn(createFirm))
	s.route(http.MethodGet, "firms/:id", signedInOrKey(getFirm))
	s.route(http.MethodPatch, "firms/:id", signedIn(updateFirm))
	s.route(http.MethodPut, "firms/:id/status", signedIn(setFirmStatus))
}

func (b *body) firmFields() (firms.Fields, error) {
	firm := firms.Fields{Name: b.edit("name"), Code: b.label("code"), Description: b.edit("description"), Status: b.optional("status")}
	return firm, b.err
}

func listFirms(c *call) error {
	q := c.query()
	filter := firmdb.Filter{Search: q.text("q"), Status: q.text("status")}
	return list(c, "firms", q, func(window store.Window) (store.Page[firmdb.Firm], error) {
		return c.Firms.List(c.ctx, c.by, filter, window)
	})
}

func getFirm(c *call) error {
	firm, err := c.Firms.Get(c.ctx, c.by, c.id())
	return c.ok(fields{"firm": firm}, err)
}

func createFirm(c *call) error {
	given, err := c.body.firmFields()
	if err != nil {
		return err
	}
	firm, err := c.Firms.Create(c.by, given)
	return c.answer(http.StatusCreated, fields{"firm": firm}, err)
}

func updateFirm(c *call) error {
	given, err := c.body.firmFields()
	if err != nil {
		return err
	}
	firm, err := c.Firms.Update(c.by, c.id(), given)
	return c.ok(fields{"firm": firm}, err)
}

func setFirmStatus(c *call) error {
	status := c.body.text("status")
	if c.body.err != nil {
		return c.body.err
	}
	firm, err := c.Firms.SetStatus(c.by, c.id(), status)
	return c.ok(fields{"firm": firm}, err)
}
