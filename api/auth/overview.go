package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/app/overview"
	"github.com/keyturn/keyturn/internal/events/outbox"
	"github.com/keyturn/keyturn/internal/store"
)

// OverviewRoutes holds the routes that tell admins what needs their attention.
type OverviewRoutes struct {
	Overview overview.Service
}

// AddTo adds the routes.
func (h OverviewRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "overview", call.SignedIn(call.Focused(h.summary)))
	r.JSON(http.MethodGet, "settings", call.SignedIn(func(c *call.Call) error {
		settings, warnings, err := h.Overview.Settings(c.Ctx, c.By)
		return c.OK(call.Fields{"settings": settings, "warnings": warnings}, err)
	}))
	r.JSON(http.MethodGet, "mail-queue", call.SignedIn(func(c *call.Call) error {
		return call.List(c, "mails", c.Query(), func(window store.Window) (store.Page[outbox.Waiting], error) {
			return h.Overview.WaitingMail(c.Ctx, c.By, window)
		})
	}))
	r.JSON(http.MethodPost, "mail-queue/retry", call.SignedIn(func(c *call.Call) error {
		return c.Done("All waiting mail is tried again within a minute", h.Overview.RetryMail(c.By))
	}))
}

func (h OverviewRoutes) summary(c *call.Call) error {
	summary, err := h.Overview.Summary(c.Ctx, c.By)
	if err != nil {
		return err
	}
	return c.Send(http.StatusOK, struct {
		Success bool `json:"success"`
		overview.Summary
	}{true, summary})
}
