package api

import (
	"context"
	"net/http"
	"time"
)

const readyLimit = 2 * time.Second

func (s *server) healthRoutes() {
	s.mount(http.MethodGet, "/healthz", func(c *call) error { return c.ok(fields{"status": "alive"}, nil) })
	s.mount(http.MethodGet, "/readyz", func(c *call) error {
		ctx, cancel := context.WithTimeout(c.ctx, readyLimit)
		defer cancel()
		return c.ok(fields{"status": "ready"}, c.DB.Ready(ctx))
	})
}
