package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/store"
)

func migrateCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use: "migrate", Short: "Bring the database's schema up to date, as a start does", Args: cobra.NoArgs,
		Example: "  keyturn migrate",
		RunE: func(command *cobra.Command, _ []string) error {
			cfg, err := c.settings()
			if err != nil {
				return err
			}
			// No keys are loaded: a deploy job would generate some, bind the database to them, and vanish.
			from, to, err := store.Migrate(command.Context(), app.Database(cfg))
			switch {
			case err != nil:
				return fmt.Errorf("migrate the database: %w", err)
			case from == to:
				fmt.Printf("The schema is up to date: version %d.\n", to)
			default:
				fmt.Printf("Migrated the schema from version %d to %d.\n", from, to)
			}
			return nil
		},
	}
}
