package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

func onTerminal() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// ask reads one answer from the terminal. Ctrl-C ends it with the terminal as it was.
func ask(ctx context.Context, question string, hidden bool) (string, error) {
	input := int(os.Stdin.Fd())
	state, err := term.GetState(input)
	if err != nil {
		return "", err
	}
	fmt.Fprint(os.Stderr, question)
	var answer []byte
	answered := make(chan error, 1)
	go func() {
		var err error
		if hidden {
			answer, err = term.ReadPassword(input)
			fmt.Fprintln(os.Stderr)
		} else {
			answer, _, err = bufio.NewReader(os.Stdin).ReadLine()
		}
		answered <- err
	}()
	select {
	case err := <-answered:
		return string(answer), err
	case <-ctx.Done():
		fmt.Fprintln(os.Stderr)
		return "", errors.Join(errors.New("interrupted"), term.Restore(input, state))
	}
}

// passwordFlags is the three ways of giving a command a password.
type passwordFlags struct {
	given     string
	fromStdin bool
}

func (p *passwordFlags) addTo(command *cobra.Command) {
	command.Flags().StringVar(&p.given, "password", "", "the password; other local users can see it, so prefer --password-stdin")
	command.Flags().BoolVar(&p.fromStdin, "password-stdin", false, "read the password from the first line of standard input")
	command.MarkFlagsMutuallyExclusive("password", "password-stdin")
}

// check refuses, before any work is done, a call that has no way to get a password.
func (p *passwordFlags) check() error {
	if p.given == "" && !p.fromStdin && !onTerminal() {
		return usagef("give --password or --password-stdin, or run this on a terminal")
	}
	return nil
}

func (p *passwordFlags) read(ctx context.Context) (string, error) {
	switch {
	case p.given != "":
		return p.given, nil
	case p.fromStdin:
		line, err := bufio.NewReader(io.LimitReader(os.Stdin, 4096)).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimPrefix(strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"), "\ufeff"), err
	}
	password, err := ask(ctx, "Password: ", true)
	if err != nil {
		return "", err
	}
	again, err := ask(ctx, "Password again: ", true)
	if err == nil && again != password {
		err = errors.New("the passwords differ")
	}
	return password, err
}
