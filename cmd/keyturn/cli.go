package main

import (
	"log/slog"
	"os"

	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/logging"
)

// cli is what all commands share.
type cli struct {
	envFile string
	// started is set once the arguments have been accepted; an error before that is wrong usage.
	started bool
}

// settings reads the settings and sets up the log.
func (c *cli) settings() (*config.Config, error) {
	cfg, err := config.Load(c.envFile)
	if err == nil {
		slog.SetDefault(logging.New(os.Stderr, cfg.LogLevel))
	}
	return cfg, err
}
