package cli

import (
	"bufio"
	"context"
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/keyhold/keyhold/client"
)

var errInterrupted = errors.New("interrupted; nothing was sent")

// secretArgument returns arg, or for "-" what stdin holds. A terminal does not echo it.
func secretArgument(cmd *cobra.Command, arg string) (client.Secret, error) {
	if arg != "-" {
		return client.NewSecret(strings.TrimSpace(arg)), nil
	}
	read := func() (string, error) { return readSecret(os.Stdin) }
	fd := int(os.Stdin.Fd())
	if state, err := term.GetState(fd); err == nil {
		cmd.PrintErr("Key: ")
		defer cmd.PrintErrln()
		// An interrupt leaves the read unfinished, and with it the echo off.
		defer func() { _ = term.Restore(fd, state) }()
		read = func() (string, error) {
			typed, err := term.ReadPassword(fd)
			return string(typed), err
		}
	}
	text, err := interruptible(cmd.Context(), read)
	if err != nil && !errors.Is(err, errInterrupted) {
		err = usagef("stdin must hold the key: %w", err)
	}
	return client.NewSecret(strings.TrimSpace(text)), err
}

// confirm warns the person at the terminal, and has them type word to go on.
func confirm(cmd *cobra.Command, warning, word string) error {
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return usagef("this cannot be undone, and there is no terminal to ask at; add --yes to go on")
	}
	cmd.PrintErrf("%s\nType %s to go on: ", printable(warning), printable(word))
	typed, err := interruptible(cmd.Context(), func() (string, error) { return bufio.NewReader(os.Stdin).ReadString('\n') })
	if err != nil || strings.TrimSpace(typed) != word {
		return errors.New("not confirmed; nothing was changed")
	}
	return nil
}

// interruptible stops waiting for read when ctx ends. A read of stdin cannot be
// cancelled, so it is left to end with the process.
func interruptible(ctx context.Context, read func() (string, error)) (string, error) {
	type result struct {
		text string
		err  error
	}
	done := make(chan result, 1)
	go func() {
		text, err := read()
		done <- result{text, err}
	}()
	select {
	case r := <-done:
		return r.text, r.err
	case <-ctx.Done():
		return "", errInterrupted
	}
}
