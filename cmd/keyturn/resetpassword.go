package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/store"
)

// userCommand returns a command that does one thing to the user whom its argument names.
func userCommand(c *cli, name, summary, report string, run func(context.Context, *app.App, store.ID) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " USER", Short: summary, Long: summary + ". USER is a username, an e-mail address or an id.", Args: cobra.ExactArgs(1),
		RunE: c.withApp(mustExist, func(ctx context.Context, a *app.App, args []string) error {
			user, err := findUser(a.DB.Read(ctx), args[0])
			if err != nil {
				return err
			}
			if err := run(ctx, a, user.ID); err != nil {
				return err
			}
			fmt.Printf(report+"\n", user.Username)
			return nil
		}),
	}
}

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

func resetMFACommand(c *cli) *cobra.Command {
	return userCommand(c, "reset-mfa", "Remove a user's second factors, and end their sessions and API keys", "Removed the second factors of %s.",
		func(_ context.Context, a *app.App, id store.ID) error {
			return a.Accounts.ResetMFA(access.Operator, id)
		})
}

func unlockCommand(c *cli) *cobra.Command {
	return userCommand(c, "unlock", "Clear a user's lock and failed attempts", "Unlocked %s.",
		func(_ context.Context, a *app.App, id store.ID) error {
			return a.Accounts.Unlock(access.Operator, id)
		})
}
