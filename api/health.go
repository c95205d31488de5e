package api

import (
	"context"
	"net/http"
	"time"

	"github.com/keyturn/keyturn/api/call"
	"github.com/keyturn/keyturn/internal/store"
)

const readyLimit = 2 * time.Second

func addHealthRoutes(router *call.Router, db *store.DB) {
	router.Handle(http.MethodGet, "/healthz", func(c *call.Call) error { return c.OK(call.Fields{"status": "alive"}, nil) })
	router.Handle(http.MethodGet, "/readyz", func(c *call.Call) error {
		ctx, cancel := context.WithTimeout(c.Ctx, readyLimit)
		defer cancel()
		return c.OK(call.Fields{"status": "ready"}, db.Ready(ctx))
	})
}
