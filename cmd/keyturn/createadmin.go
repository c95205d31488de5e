package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/directory/users"
)

func createAdminCommand(c *cli) *cobra.Command {
	var (
		email, name string
		force       bool
		password    passwordFlags
	)
	command := &cobra.Command{
		Use: "create-admin", Short: "Create a super admin", Args: cobra.NoArgs,
		Example: "  keyturn create-admin --email admin@example.com",
		PreRunE: func(*cobra.Command, []string) error {
			if email == "" && !onTerminal() {
				return usagef("give --email, or run this on a terminal")
			}
			return password.check()
		},
		RunE: c.withApp(mayCreate, func(ctx context.Context, a *app.App, _ []string) (err error) {
			if email == "" {
				if email, err = ask(ctx, "E-mail address: ", false); err != nil {
					return err
				}
			}
			typed, err := password.read(ctx)
			if err != nil {
				return err
			}
			user, err := a.Accounts.CreateSuperAdmin(ctx, users.Profile{Email: &email, Names: users.Names{Fullname: &name}}, typed, force)
			if errors.Is(err, users.ErrSuperAdminExists) {
				return errors.New("a super admin already exists; add --force to create another, or use reset-password")
			}
			if err == nil {
				fmt.Printf("Created super admin %s (id %d).\n", user.Email, user.ID)
			}
			return err
		}),
	}
	command.Flags().StringVar(&email, "email", "", "the admin's e-mail address")
	command.Flags().StringVar(&name, "name", "", "the admin's full name")
	command.Flags().BoolVar(&force, "force", false, "create one although a super admin exists")
	password.addTo(command)
	return command
}
