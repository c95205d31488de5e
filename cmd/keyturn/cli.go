package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/keyturn/keyturn/api/web"
	"github.com/keyturn/keyturn/internal/password"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/platform/limit"
	"github.com/keyturn/keyturn/internal/platform/logging"
	"github.com/keyturn/keyturn/internal/store"
)

// cli is what all commands share.
type cli struct {
	envFile string
	// started is set once the arguments have been accepted; an error before that is wrong usage.
	started bool
}

// settings reads the settings for a command that works on the database, and warns of what may make that the wrong one.
func (c *cli) settings() (*config.Config, error) {
	cfg, err := c.load()
	if err == nil {
		printWarnings(cfg.StorageWarnings())
	}
	return cfg, err
}

// serverSettings reads the settings and the files that they name, as the server needs them.
// The warnings may explain the error, and so come with it.
func (c *cli) serverSettings() (cfg *config.Config, warnings []string, err error) {
	if cfg, err = c.load(); err != nil {
		return nil, nil, err
	}
	ofKeys, keysErr := keyring.Review(cfg)
	// The pages read the logo.
	_, pagesErr := web.Routes(cfg)
	return cfg, append(cfg.Warnings(), ofKeys...), errors.Join(keysErr, password.CheckBreachList(cfg.Passwords), pagesErr, checkURLs(cfg))
}

func checkURLs(cfg *config.Config) (err error) {
	if cfg.DatabaseURL != "" {
		if err = store.CheckURL(cfg.DatabaseURL); err != nil {
			err = fmt.Errorf("DATABASE_URL: %w", err)
		}
	}
	if cfg.RedisURL != "" {
		err = errors.Join(err, limit.CheckURL(cfg.RedisURL))
	}
	return err
}

func (c *cli) load() (*config.Config, error) {
	cfg, err := config.Load(c.envFile)
	if err == nil {
		slog.SetDefault(logging.New(os.Stderr, cfg.LogLevel))
	}
	return cfg, err
}

func printWarnings(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
}
