package api

import (
	"net/http"

	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/store"
)

func (s *server) apiKeyRoutes() {
	s.route(http.MethodGet, "api-keys", signedIn(listAPIKeys))
	s.route(http.MethodPost, "api-keys", signedIn(createAPIKey))
	s.route(http.MethodDelete, "api-keys/:id", signedIn(func(c *call) error {
		return c.done("API key revoked", c.APIKeys.Revoke(c.by, int64(c.id())))
	}))
}

func listAPIKeys(c *call) error {
	return list(c, "apiKeys", c.query(), func(window store.Window) (store.Page[apikey.View], error) {
		return c.APIKeys.List(c.ctx, c.by, window)
	})
}

func createAPIKey(c *call) error {
	b := &c.body
	draft, password := apikey.Draft{Name: b.text("name"), ExpiresAt: b.time("expiresAt")}, b.text("password")
	if b.structured("scopes", "a list of strings", &draft.Scopes); b.err != nil {
		return b.err
	}
	key, view, err := c.APIKeys.Create(c.ctx, c.by, draft, password)
	return c.answer(http.StatusCreated, fields{"key": key, "apiKey": view}, err)
}
