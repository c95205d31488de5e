package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/store"
)

func resetPasswordCommand(c *cli) *cobra.Command {
	var password passwordFlags
	command := userCommand(c, "reset-password", "Set a user's password, and end their sessions and API keys", "Reset the password of %s.",
		func(ctx context.Context, a *app.App, id store.ID) error {
			typed, err := password.read(ctx)
			if err != nil {
				return err
			}
			return a.Accounts.ResetPassword(ctx, access.Operator, id, typed, false)
		})
	command.PreRunE = func(*cobra.Command, []string) error { return password.check() }
	password.addTo(command)
	return command
}
