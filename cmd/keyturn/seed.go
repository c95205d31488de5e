package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/directory/demo"
)

func seedCommand(c *cli) *cobra.Command {
	return &cobra.Command{
		Use: "seed", Short: "Fill an empty database with demo firms and users", Args: cobra.NoArgs,
		Example: "  keyturn seed",
		RunE: c.withApp(mayCreate, func(ctx context.Context, a *app.App, _ []string) error {
			password := strings.ToLower(rand.Text())
			for len(password) < a.Config.Passwords.MinLength {
				password += password[:1]
			}
			users, err := demo.New(a.Config, a.DB, a.Hasher, a.Accounts, a.Firms).Seed(ctx, password)
			if err != nil {
				return err
			}
			table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "EMAIL\tROLE\tFIRM")
			for _, user := range users {
				fmt.Fprintf(table, "%s\t%s\t%s\n", user.Email, access.RoleOf(a.Config.Roles, user).Name, cmp.Or(user.FirmCode, "-"))
			}
			fmt.Fprintf(table, "\nPassword: %s\n", password)
			return table.Flush()
		}),
	}
}
