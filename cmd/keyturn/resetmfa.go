package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/store"
)

func resetMFACommand(c *cli) *cobra.Command {
	return userCommand(c, "reset-mfa", "Remove a user's second factors, and end their sessions and API keys", "Removed the second factors of %s.",
		func(_ context.Context, a *app.App, id store.ID) error {
			return a.Accounts.ResetMFA(access.Operator, id)
		})
}
