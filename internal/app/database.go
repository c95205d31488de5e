package app

import (
	"context"
	"time"

	"github.com/keyturn/keyturn/internal/app/keyadmin"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/store"
)

// Database returns the options that name the configured database.
func Database(cfg *config.Config) store.Options {
	return store.Options{Path: cfg.DatabasePath, URL: cfg.DatabaseURL, MaxConnections: cfg.DatabaseMaxConnections}
}

// DiagnoseDatabase tries the configured database without making or migrating it. It describes
// what it found, or says in its error what to change.
func DiagnoseDatabase(ctx context.Context, cfg *config.Config) (summary string, err error) {
	return store.Diagnose(ctx, Database(cfg), func(r store.Reader) error { return keyadmin.CheckFit(r, cfg, store.TimeOf(time.Now())) })
}
