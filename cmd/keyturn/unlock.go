package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/store"
)

func unlockCommand(c *cli) *cobra.Command {
	return userCommand(c, "unlock", "Clear a user's lock and failed attempts", "Unlocked %s.",
		func(_ context.Context, a *app.App, id store.ID) error {
			return a.Accounts.Unlock(access.Operator, id)
		})
}
