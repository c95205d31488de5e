package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/keyturn/keyturn/kits"
)

func kitCommand() *cobra.Command {
	return group("kit", "Write a package that protects a Node or Python application",
		packCommand("node", "Write the Node kit as a tarball, and print its path", `npm install "$(keyturn kit node .)"`, kits.NodeTarball),
		packCommand("python", "Write the Python kit as a wheel, and print its path", `pip install "$(keyturn kit python .)"`, kits.PythonWheel),
	)
}

func packCommand(name, summary, example string, pack func(version string) (string, []byte, error)) *cobra.Command {
	return &cobra.Command{
		Use: name + " DIR", Short: summary, Example: "  " + example, Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if args[0] == "" {
				return usagef("DIR must be the name of a folder")
			}
			file, content, err := pack(version)
			if err != nil {
				return err
			}
			// A whole path, since npm takes "vendor/name" for a repository.
			path, err := filepath.Abs(filepath.Join(args[0], file))
			if err != nil {
				return err
			}
			if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
				return err
			}
			if err := os.WriteFile(path, content, 0o644); err != nil {
				return err
			}
			fmt.Println(path)
			return nil
		},
	}
}
