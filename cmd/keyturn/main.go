// Command keyturn is the Keyturn authentication service and its administration commands. Each command has a
// file, which reads flags, calls a rule and prints the result; the rules are in internal.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// usageError is a mistake in how a command was called.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second one ends the program at once.
	context.AfterFunc(ctx, stop)
	c := &cli{}
	command, err := rootCommand(c).ExecuteContextC(ctx)
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "keyturn:", err)
	if _, wrongUse := errors.AsType[usageError](err); wrongUse || !c.started {
		fmt.Fprintf(os.Stderr, "See: %s --help\n", command.CommandPath())
		os.Exit(exitUsage)
	}
	os.Exit(exitFailure)
}

func rootCommand(c *cli) *cobra.Command {
	root := group("keyturn", "A self-hosted authentication service",
		serveCommand(c), createAdminCommand(c), listUsersCommand(c), resetPasswordCommand(c), resetMFACommand(c), unlockCommand(c),
		seedCommand(c), auditCommand(c), keysCommand(c), backupCommand(c), restoreCommand(c), migrateCommand(c), copyDBCommand(c),
		importCommand(c), exportCommand(c), configCommand(c), doctorCommand(c), kitCommand(), versionCommand(),
	)
	root.Version = version
	root.SetVersionTemplate(versionLine())
	root.SilenceErrors, root.SilenceUsage = true, true
	root.CompletionOptions.DisableDefaultCmd = true
	root.PersistentFlags().StringVar(&c.envFile, "env-file", "", "read settings from this file instead of .env")
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		if command.Flags().Changed("env-file") && c.envFile == "" {
			printWarnings([]string{"--env-file is empty, as when a variable is not set, so .env is read"})
		}
		err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
		c.started = err == nil
		return err
	}
	return root
}

// group returns a command that only holds others, and that is wrong usage by itself.
func group(name, summary string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: name, Short: summary, Args: cobra.NoArgs, RunE: func(command *cobra.Command, _ []string) error {
		fmt.Fprintln(os.Stderr, command.UsageString())
		return usagef("a command is required")
	}}
	parent.AddCommand(commands...)
	parent.Example = commands[0].Example
	return parent
}
