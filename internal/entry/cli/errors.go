package cli

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

// usageError is a mistake in the command line or the environment.
type usageError struct{ error }

// usagef makes an error that exits with status 2 and points at --help.
func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

var (
	// keyShape is looser than the key format, to catch a clipped key too.
	keyShape = regexp.MustCompile(`[a-z0-9]*_(sk|pk|mk|gk)_(live|test)_\w{16,}`)
	// flagShape is what an unknown flag must look like to be named in an error.
	flagShape = regexp.MustCompile(`^[a-z][a-z-]{0,23}$`)
)

// report prints err, if any, and returns the exit status.
func report(cmd *cobra.Command, err error) int {
	if err == nil {
		return exitOK
	}
	// Errors from the system and from libraries quote paths and addresses.
	say := func(s string) { cmd.PrintErrln("keyhold:", printable(keyShape.ReplaceAllString(s, "[secret]"))) }
	if e, ok := errors.AsType[advised](err); ok {
		say(e.Error())
		say(e.advice)
		return exitFailure
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		say(line)
	}
	if !errors.As(err, new(usageError)) {
		return exitFailure
	}
	cmd.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

// checkUsage turns cobra's complaints about cmd's command line, which quote
// the arguments, into usage errors that do not.
func checkUsage(cmd *cobra.Command) {
	if cmd.HasSubCommands() {
		cmd.Args = cobra.ArbitraryArgs
		cmd.RunE = missingCommand
		cmd.SuggestionsMinimumDistance = 2
		return
	}
	accepts := cmd.Args
	if accepts == nil {
		accepts = cobra.NoArgs
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if accepts(cmd, args) != nil {
			return usagef("wrong arguments; the form is: %s", cmd.UseLine())
		}
		return nil
	}
}

func missingCommand(cmd *cobra.Command, args []string) error {
	var names []string
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			names = append(names, sub.Name())
		}
	}
	if len(args) == 0 {
		return usagef("name a command: %s", strings.Join(names, ", "))
	}
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return usagef("unknown command; did you mean %s?", strings.Join(near, " or "))
	}
	return usagef("unknown command; the commands are %s", strings.Join(names, ", "))
}

// flagError rewords pflag's errors, which quote the rejected value.
func flagError(_ *cobra.Command, err error) error {
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usagef("--%s takes %s", e.GetFlag().Name, expected(e.GetFlag()))
	}
	if e, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return usagef("--%s needs a value", e.GetFlag().Name)
	}
	if e, ok := errors.AsType[*pflag.NotExistError](err); ok {
		if e.GetSpecifiedShortnames() != "" {
			return usagef("unknown short flag; flags begin with two dashes")
		}
		if flagShape.MatchString(e.GetSpecifiedName()) {
			return usagef("unknown flag --%s", e.GetSpecifiedName())
		}
	}
	return usagef("unknown flag")
}

// expected describes the values that f accepts.
func expected(f *pflag.Flag) string {
	switch kind := f.Value.Type(); kind {
	case "bool":
		return "true or false"
	case "duration":
		return "a duration with a unit, such as 30s, 5m or 1d"
	case "int", "int64":
		return "a whole number"
	case "uint", "uint64":
		return "a whole number from 0"
	case "stringSlice":
		return "a comma-separated list"
	case "list":
		return "a comma-separated list with no empty item"
	case "span":
		return "a duration above zero, such as 30m, 12h or 90d"
	case "period":
		return "a duration such as 12h or 90d, or 0"
	case "time":
		return "a date and time with an offset, such as 2030-01-31T12:00:00Z"
	case "date":
		return "a date such as 2030-01-31, or a time such as 2030-01-31T12:00:00Z"
	case "refill":
		return "AMOUNT/day or AMOUNT/month, such as 1000/month"
	case "allowance":
		return "AMOUNT/day, AMOUNT/week or AMOUNT/month, such as 50000/month"
	case "budget":
		return "AMOUNT/day, AMOUNT/week, AMOUNT/month, or AMOUNT for one that never resets"
	case "limits":
		return "up to 8 limits with different names, such as 'rpm=60/1m,tpm=100000 tokens/1m'"
	case "units":
		return "a comma-separated list such as tokens=5000"
	case "object":
		return `a JSON object, such as {"plan":"pro"}`
	case "type:id":
		return "a type and an id, such as rest-api:orders"
	case "rate":
		return "LIMIT/PERIOD or LIMIT/PERIOD/BURST, such as 100/1m"
	default:
		return "a valid " + kind
	}
}
