package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"
)

// version can be replaced at build time with -ldflags "-X main.version=...".
var version = "0.3.0"

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		Example: "  keyturn version",
		Run: func(*cobra.Command, []string) {
			fmt.Print(versionLine())
		},
	}
}

func versionLine() string {
	return fmt.Sprintf("keyturn %s (%s, %s/%s)\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
