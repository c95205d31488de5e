package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
)

// findUser takes a username, an address or, failing those, an id. It warns of a number that could mean two users.
func findUser(r store.Reader, name string) (*userdb.User, error) {
	user, err := userdb.ByName(r, name)
	if id, notNumber := strconv.ParseInt(name, 10, 64); notNumber == nil {
		numbered, noID := userdb.ByID(r, store.Everything, store.ID(id))
		if errors.Is(err, store.ErrNotFound) {
			user, err = numbered, noID
		} else if err == nil && noID == nil && numbered.ID != user.ID {
			fmt.Fprintf(os.Stderr, "warning: %q is taken as the name of user %d, not as the id of %q\n", name, user.ID, numbered.Username)
		}
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil, fmt.Errorf("user %q not found; see `keyturn list-users`", name)
	}
	return user, err
}

// userCommand returns a command that does one thing to the user whom its argument names.
func userCommand(c *cli, name, summary, report string, run func(context.Context, *app.App, store.ID) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " USER", Short: summary, Long: summary + ". USER is a username, an e-mail address or an id.", Args: cobra.ExactArgs(1),
		Example: "  keyturn " + name + " admin@example.com",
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
