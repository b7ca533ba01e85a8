package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

// An edit is the two things that a command line can do to one field of an update.
type edit struct{ set, clear func() }

func editOf[T any](field *client.Field[T], value *T) edit {
	return edit{
		set:   func() { *field = client.Set(*value) },
		clear: func() { *field = client.Null[T]() },
	}
}

func ifMatchFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("if-match", "", "change nothing unless it still has this `etag`, which --json shows")
}

func clearFlag(cmd *cobra.Command) *[]string {
	var cleared []string
	cmd.Flags().Var(listValue(&cleared), "clear", "the settings to remove, by their flags' names")
	return &cleared
}

var errNoChange = usagef("nothing to change; give a setting, such as --name, or --clear")

// applyEdits sets the fields whose flags were given, and clears those named in cleared.
func applyEdits(flags *pflag.FlagSet, cleared []string, edits map[string]edit) error {
	changed := len(cleared) > 0
	var clearable []string
	for name, e := range edits {
		if e.clear != nil {
			clearable = append(clearable, name)
		}
		if flags.Changed(name) {
			e.set()
			changed = true
		}
	}
	for _, name := range cleared {
		if !slices.Contains(clearable, name) {
			slices.Sort(clearable)
			return usagef("--clear takes any of %s", strings.Join(clearable, ", "))
		}
		expires := flags.Changed("expires-in") || flags.Changed("expires-at")
		if flags.Changed(name) || (expires && strings.HasPrefix(name, "expires-")) {
			return usagef("--%s is both given and cleared; keep one", name)
		}
		edits[name].clear()
	}
	if !changed {
		return errNoChange
	}
	return nil
}
