package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/access"
	"github.com/keyturn/keyturn/internal/app"
	"github.com/keyturn/keyturn/internal/app/keyadmin"
	"github.com/keyturn/keyturn/internal/events/audit"
	"github.com/keyturn/keyturn/internal/platform/config"
	"github.com/keyturn/keyturn/internal/platform/keyring"
	"github.com/keyturn/keyturn/internal/store"
)

var keySettings = map[string]string{"access": config.AccessSecret, "refresh": config.RefreshSecret, "mfa": config.MFAKey, "audit": config.AuditKey}

func keysCommand(c *cli) *cobra.Command {
	return group("keys", "Rotate and retire keys", keysRotateCommand(c), keysPruneCommand(c), keysAbandonCommand(c))
}

func recordKeys(a *app.App, action string) keyadmin.Record {
	return func(tx *store.Tx, names []string) error {
		if err := access.Can(access.Operator, access.ManageKeys, access.Anything); err != nil {
			return err
		}
		return a.Audit.Record(tx, audit.Event{Action: action, By: access.Operator, Details: audit.Details{"keys": names}})
	}
}

func keysRotateCommand(c *cli) *cobra.Command {
	var (
		only     []string
		settings []string
		stage    bool
	)
	command := &cobra.Command{
		Use: "rotate", Short: "Start using new keys; the old ones stay accepted", Args: cobra.NoArgs,
		Example: "  keyturn keys rotate --only refresh,mfa",
		PreRunE: func(*cobra.Command, []string) error {
			for _, short := range only {
				if setting, ok := keySettings[short]; !ok && short != keyadmin.Signing {
					return usagef("--only takes access, refresh, mfa, audit and signing")
				} else if ok && !slices.Contains(settings, setting) {
					settings = append(settings, setting)
				}
			}
			return nil
		},
		RunE: c.withApp(mustExist, func(ctx context.Context, a *app.App, _ []string) error {
			rotated, err := rotateSecrets(a, settings, stage)
			if err == nil && slices.Contains(only, keyadmin.Signing) && !stage && !a.Tokens.Shared() {
				err = a.Tokens.RotatePairs(ctx, func(tx *store.Tx) error { return recordKeys(a, audit.KeysRotate)(tx, []string{keyadmin.Signing}) })
				if rotated = true; err == nil {
					fmt.Printf("Rotated the %s signing key. The new one was in the database already; after a leak, rotate twice.\n", a.Config.Tokens.Algorithm)
				}
			}
			if err == nil && !rotated {
				err = errors.New("no key was rotated: this command changes only the keys in keys.env, and the signing keys of ES256 and RS256")
			}
			return err
		}),
	}
	command.Flags().StringSliceVar(&only, "only", []string{"access", "refresh", "mfa", "audit", keyadmin.Signing}, "which keys to rotate")
	command.Flags().BoolVar(&stage, "stage", false, "only write the next keys, so that other services can be given them first")
	return command
}

func rotateSecrets(a *app.App, settings []string, stage bool) (bool, error) {
	action, report := audit.KeysRotate, "Rotated %s in %s.\n"
	if stage {
		action, report = audit.KeysStage, "Wrote %s_NEXT to %s.\n"
	}
	rotated, err := a.KeyAdmin.Rotate(settings, stage, recordKeys(a, action))
	if err != nil {
		return false, err
	}
	for _, name := range settings {
		if slices.Contains(rotated.Changed, name) {
			fmt.Printf(report, name, keyring.FilePath(a.Config))
		} else {
			fmt.Printf("%s is set outside keys.env. To rotate it, add its value to %[1]s_PREVIOUS, set a new one and restart.\n", name)
		}
	}
	for _, name := range rotated.WereStaged {
		fmt.Printf("%s took the value staged as %[1]s_NEXT; after a leak, rotate twice.\n", name)
	}
	if slices.Contains(rotated.Changed, config.AccessSecret) {
		fmt.Printf("Services that hold %s need the new value too.\n", config.AccessSecret)
	}
	return len(rotated.Changed) > 0, nil
}

func keysPruneCommand(c *cli) *cobra.Command {
	var atOnce bool
	command := &cobra.Command{
		Use: "prune", Short: "Re-encrypt under the current key, and drop the old keys that nothing needs", Args: cobra.NoArgs,
		Example: "  keyturn keys prune",
		RunE: c.withApp(mustExist, func(ctx context.Context, a *app.App, _ []string) error {
			report, err := a.KeyAdmin.Prune(ctx, atOnce, recordKeys(a, audit.KeysPrune))
			if err != nil {
				return err
			}
			for _, old := range report {
				switch {
				case old.Removed:
					fmt.Printf("%s %s: removed.\n", old.Setting, old.ID)
				case old.NeededBy != "":
					fmt.Printf("%s %s: kept, since %s need it.\n", old.Setting, old.ID, old.NeededBy)
				default:
					fmt.Printf("%s %s: not needed; you can remove it from %[1]s_PREVIOUS.\n", old.Setting, old.ID)
				}
			}
			if len(report) == 0 {
				fmt.Println("There are no old keys.")
			}
			return nil
		}),
	}
	command.Flags().BoolVar(&atOnce, "now", false, "also drop old access secrets and signing keys whose tokens have not expired, as after a leak")
	return command
}

const abandonCosts = `Giving up a lost key cannot be undone:
  ACCESS_TOKEN_SECRET   other services need the new secret
  REFRESH_TOKEN_SECRET  its sessions end
  MFA_ENCRYPTION_KEY    its TOTP secrets, signing keys and unsent mail are deleted; those users need a backup code or reset-mfa
  AUDIT_KEY             its entries stay readable, but the chain no longer verifies`

func keysAbandonCommand(c *cli) *cobra.Command {
	var confirmed bool
	command := &cobra.Command{
		Use: "abandon", Short: "Go on without keys that are lost for good", Long: abandonCosts, Args: cobra.NoArgs,
		Example: "  keyturn keys abandon --yes",
		RunE: func(command *cobra.Command, args []string) error {
			if !confirmed {
				return usagef("add --yes to go on. %s", abandonCosts)
			}
			cfg, err := c.settings()
			if err != nil {
				return err
			}
			if err := mustExist(command.Context(), cfg); err != nil {
				return err
			}
			lost, err := app.AbandonKeys(command.Context(), cfg)
			if err == nil && len(lost) == 0 {
				fmt.Println("No key is lost.")
			} else if err == nil {
				fmt.Printf("Gave up the lost keys of %s.\n", strings.Join(lost, ", "))
			}
			return err
		},
	}
	command.Flags().BoolVar(&confirmed, "yes", false, "accept the costs")
	return command
}
