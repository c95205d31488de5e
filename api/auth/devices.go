package auth

import (
	"net/http"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/signin/device"
	"github.com/keyturn/keyturn/internal/store"
)

// DeviceRoutes holds the routes of trusted devices.
type DeviceRoutes struct {
	Devices *device.Service
}

// AddTo adds the routes.
func (h DeviceRoutes) AddTo(r *call.Router) {
	r.JSON(http.MethodGet, "trusted-devices", call.SignedIn(h.listDevices))
	r.JSON(http.MethodDelete, "trusted-devices", call.SignedIn(func(c *call.Call) error {
		return c.Done("Trusted devices forgotten", h.Devices.ForgetAll(c.By))
	}))
	r.JSON(http.MethodDelete, "trusted-devices/:id", call.SignedIn(func(c *call.Call) error {
		return c.Done("Trusted device forgotten", h.Devices.Forget(c.By, int64(c.ID())))
	}))
}

func (h DeviceRoutes) listDevices(c *call.Call) error {
	return call.List(c, "devices", c.Query(), func(window store.Window) (store.Page[device.View], error) {
		return h.Devices.List(c.Ctx, c.By, window)
	})
}
