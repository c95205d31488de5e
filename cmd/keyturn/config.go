package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/api/web"
	"github.com/keyturn/keyturn/internal/config"
	"github.com/keyturn/keyturn/internal/keys"
	"github.com/keyturn/keyturn/internal/password"
)

func configCommand(c *cli) *cobra.Command {
	return group("config", "Work with the settings", &cobra.Command{
		Use: "check", Short: "Check the settings without starting or changing anything", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			cfg, err := c.settings()
			if err != nil {
				return err
			}
			if err := password.CheckBreachList(cfg.Passwords); err != nil {
				return err
			}
			// The pages read the logo.
			if _, err := web.Routes(cfg); err != nil {
				return err
			}
			for _, warning := range cfg.Warnings() {
				fmt.Fprintln(os.Stderr, "warning:", warning)
			}
			database := "SQLite, " + cfg.DatabasePath
			if cfg.DatabaseURL != "" {
				database = "PostgreSQL"
			}
			fmt.Printf("The settings are valid.\nListens on: %s\nPUBLIC_URL: %s\nDatabase: %s\n", listenAddress(cfg), cfg.PublicURL, database)
			for _, name := range config.SecretNames {
				source := "set"
				if cfg.Secrets[name].Current == "" {
					source = "kept in " + keys.FilePath(cfg)
				}
				fmt.Printf("%s: %s\n", name, source)
			}
			return nil
		},
	})
}
