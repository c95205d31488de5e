package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/internal/transfer/importer"
)

func listUsersCommand(c *cli) *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use: "list-users", Short: "List every user", Args: cobra.NoArgs,
		Example: "  keyturn list-users --json",
		RunE: c.withApp(mayCreate, func(ctx context.Context, a *app.App, _ []string) error {
			if err := access.Can(access.Operator, access.ReadUsers, access.Anything); err != nil {
				return err
			}
			write, out := writeUserTable, bufio.NewWriter(os.Stdout)
			if asJSON {
				write = writeUserJSON
			}
			return cmp.Or(write(ctx, a, out), out.Flush())
		}),
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print a JSON array")
	return command
}

func writeUserJSON(ctx context.Context, a *app.App, out io.Writer) error {
	array := importer.JSONArray{To: out}
	err := userdb.EachAccount(a.DB.Read(ctx), func(memberships []userdb.User) error {
		user := &memberships[0]
		encoded, err := json.Marshal(a.Accounts.AdminView(user))
		if err != nil {
			return err
		}
		return array.Add(encoded)
	})
	if err != nil {
		return err
	}
	return array.End()
}

func writeUserTable(ctx context.Context, a *app.App, out io.Writer) error {
	// Aligning columns holds rows in memory, so a long list is aligned in stretches.
	const stretch = 1000
	table, rows := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), 0
	fmt.Fprintln(table, "ID\tUSERNAME\tEMAIL\tROLE\tFIRM\tSTATUS\tMFA")
	err := userdb.EachAccount(a.DB.Read(ctx), func(memberships []userdb.User) error {
		user := &memberships[0]
		view := a.Accounts.AdminView(user)
		if view.LockUntil != 0 {
			view.Status += " (locked)"
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%s\t%t\n", view.ID, view.Username, cmp.Or(user.Email, "-"), view.Role, cmp.Or(view.FirmCode, "-"), view.Status, view.MFAEnabled)
		if rows++; rows%stretch == 0 {
			return table.Flush()
		}
		return nil
	})
	return cmp.Or(err, table.Flush())
}
