package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
)

func configCommand(c *cli) *cobra.Command {
	return group("config", "Work with the settings", &cobra.Command{
		Use: "check", Short: "Check the settings without starting or changing anything", Args: cobra.NoArgs,
		Example: "  keyturn config check --env-file production.env",
		RunE: func(*cobra.Command, []string) error {
			cfg, warnings, err := c.serverSettings()
			printWarnings(warnings)
			if err != nil {
				return err
			}
			database := "SQLite, " + cfg.DatabasePath
			if cfg.DatabaseURL != "" {
				database = "PostgreSQL"
			}
			fmt.Printf("The settings are valid.\nListens on: %s\nPUBLIC_URL: %s\nDatabase: %s\n", listenAddress(cfg), cfg.PublicURL, database)
			for _, name := range config.SecretNames {
				source := "set"
				if cfg.Secrets[name].Current == "" {
					source = "kept in " + keyring.FilePath(cfg)
					if _, err := os.Stat(keyring.FilePath(cfg)); errors.Is(err, fs.ErrNotExist) {
						source += ", which does not exist yet"
					}
				}
				fmt.Printf("%s: %s\n", name, source)
			}
			return nil
		},
	})
}
