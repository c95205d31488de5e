package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/session/apikey"
	"github.com/keyturn/keyturn/internal/store"
)

// APIKeyRoutes holds the routes of API keys.
type APIKeyRoutes struct {
	APIKeys *apikey.Service
}

// AddTo adds the routes.
func (h APIKeyRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "api-keys", call.SignedIn(h.listAPIKeys))
	r.JSON(http.MethodPost, "api-keys", call.SignedIn(h.createAPIKey))
	r.JSON(http.MethodDelete, "api-keys/:id", call.SignedIn(func(c *call.Call) error {
		return c.Done("API key revoked", h.APIKeys.Revoke(c.By, int64(c.ID())))
	}))
}

func (h APIKeyRoutes) listAPIKeys(c *call.Call) error {
	return call.List(c, "apiKeys", c.Query(), func(window store.Window) (store.Page[apikey.View], error) {
		return h.APIKeys.List(c.Ctx, c.By, false, window)
	})
}

func (h APIKeyRoutes) createAPIKey(c *call.Call) error {
	b := &c.Body
	draft, password := apikey.Draft{Name: b.Text("name"), ExpiresAt: b.Time("expiresAt")}, b.Text("password")
	if b.Structured("scopes", "a list of strings", &draft.Scopes); b.Err != nil {
		return b.Err
	}
	key, view, err := h.APIKeys.Create(c.Ctx, c.By, draft, password)
	return c.Answer(http.StatusCreated, call.Fields{"key": key, "apiKey": view}, err)
}
