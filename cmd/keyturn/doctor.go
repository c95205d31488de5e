package main

import (
	"fmt"
	"net/mail"
	"strings"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/internal/app/doctor"
)

func doctorCommand(c *cli) *cobra.Command {
	var sendTo string
	command := &cobra.Command{
		Use: "doctor", Short: "Try the database, Redis, the mail relay, each provider and PUBLIC_URL", Args: cobra.NoArgs,
		Example: "  keyturn doctor --send-to admin@example.com",
		RunE: func(command *cobra.Command, _ []string) error {
			if command.Flags().Changed("send-to") {
				recipient, err := mail.ParseAddress(sendTo)
				if err != nil {
					return usagef("--send-to takes an e-mail address")
				}
				sendTo = recipient.Address
			}
			cfg, warnings, err := c.serverSettings()
			printWarnings(warnings)
			if cfg == nil {
				return err
			}
			failed := printFinding(doctor.Finding{Subject: "Settings", Summary: "valid, with " + counted(len(warnings), "warning", "warnings"), Err: err})
			for finding := range doctor.Examine(command.Context(), cfg, sendTo) {
				failed += printFinding(finding)
			}
			if failed > 0 {
				return fmt.Errorf("%s failed", counted(failed, "check", "checks"))
			}
			return nil
		},
	}
	command.Flags().StringVar(&sendTo, "send-to", "", "also send a test mail to this address")
	return command
}

func printFinding(f doctor.Finding) (failures int) {
	switch {
	case f.Err != nil:
		fmt.Printf("FAILED   %s: %v\n", f.Subject, strings.Join(strings.Fields(f.Err.Error()), " "))
		return 1
	case f.Skipped:
		fmt.Printf("skipped  %s: %s\n", f.Subject, f.Summary)
	default:
		fmt.Printf("ok       %s: %s\n", f.Subject, f.Summary)
	}
	return 0
}
