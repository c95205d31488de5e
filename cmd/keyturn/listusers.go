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
	"github.com/keyturn/keyturn/internal/directory/users"
	"github.com/keyturn/keyturn/internal/store"
	"github.com/keyturn/keyturn/internal/store/userdb"
	"github.com/keyturn/keyturn/internal/transfer/importer"
)

func listUsersCommand(c *cli) *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use: "list-users", Short: "List every user, in each of their firms", Args: cobra.NoArgs,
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

// A listedAccount is a user as a member of their first firm. A shared one also has all of their memberships.
type listedAccount struct {
	users.View
	Memberships []listedMembership `json:"memberships,omitempty"`
}

type listedMembership struct {
	FirmID      store.ID     `json:"firm_id"`
	FirmName    string       `json:"firm_name"`
	FirmCode    string       `json:"firm_code"`
	FirmStatus  string       `json:"firm_status"`
	Role        string       `json:"role"`
	FirmRole    string       `json:"firm_role,omitempty"`
	Permissions []string     `json:"permissions,omitempty"`
	Status      string       `json:"status"`
	Department  string       `json:"department"`
	EmployeeID  string       `json:"employeeId"`
	ExternalID  string       `json:"externalId,omitempty"`
	Metadata    store.Object `json:"metadata,omitempty"`
	LastLogin   store.Time   `json:"lastLogin"`
}

func accountToList(accounts *users.Service, memberships []userdb.User) listedAccount {
	account := listedAccount{View: accounts.AdminView(&memberships[0])}
	if len(memberships) == 1 {
		return account
	}
	for i := range memberships {
		v := accounts.AdminView(&memberships[i])
		account.Memberships = append(account.Memberships, listedMembership{
			FirmID: v.FirmID, FirmName: v.FirmName, FirmCode: v.FirmCode, FirmStatus: memberships[i].FirmStatus,
			Role: v.Role, FirmRole: v.FirmRole, Permissions: v.Permissions, Status: v.Status,
			Department: v.Department, EmployeeID: v.EmployeeID, ExternalID: v.ExternalID, Metadata: v.Metadata, LastLogin: v.LastLogin,
		})
	}
	return account
}

func writeUserJSON(ctx context.Context, a *app.App, out io.Writer) error {
	array := importer.JSONArray{To: out}
	err := userdb.EachAccount(a.DB.Read(ctx), func(memberships []userdb.User) error {
		encoded, err := json.Marshal(accountToList(a.Accounts, memberships))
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
		for i := range memberships {
			user := &memberships[i]
			view := a.Accounts.AdminView(user)
			if view.LockUntil != 0 {
				view.Status += " (locked)"
			}
			if view.FirmRole != "" {
				view.Role += " (" + view.FirmRole + ")"
			}
			fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%s\t%t\n", view.ID, view.Username, cmp.Or(user.Email, "-"), view.Role, cmp.Or(view.FirmCode, "-"), view.Status, view.MFAEnabled)
		}
		if rows++; rows%stretch == 0 {
			return table.Flush()
		}
		return nil
	})
	return cmp.Or(err, table.Flush())
}
