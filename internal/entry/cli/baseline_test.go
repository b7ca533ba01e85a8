package cli

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/internal/testkit/baseline"
)

// changedDefaults are the exceptions that docs/compatibility.md makes: the line
// that holds, and the released line that it stands in for.
var changedDefaults = map[string]string{
	`keyhold serve --cache-ttl duration, default "0s", $KEYHOLD_CACHE_TTL`: `keyhold serve --cache-ttl duration, default "1m0s", $KEYHOLD_CACHE_TTL`,
}

func TestBaseline(t *testing.T) {
	var facts []string
	walk(rootCommand(options{}), func(cmd *cobra.Command) {
		add := func(format string, args ...any) {
			facts = append(facts, cmd.CommandPath()+fmt.Sprintf(format, args...))
		}
		var required []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			add(" --%s %s, default %q, $%s", f.Name, f.Value.Type(), f.DefValue, variable(f))
			if f.Shorthand != "" {
				add(" -%s is --%s", f.Shorthand, f.Name)
			}
			if annotated(f, cobra.BashCompOneRequiredFlag) {
				required = append(required, f.Name)
			}
		})
		add(": required flags %v", required)
		for _, alias := range cmd.Aliases {
			add(": alias %s", alias)
		}
		for n := range 4 {
			if cmd.ValidateArgs(make([]string, n)) == nil {
				add(": takes %d arguments", n)
			}
		}
	})
	for current, released := range changedDefaults {
		if slices.Contains(facts, current) {
			facts = append(facts, released)
		}
	}
	baseline.Check(t, "../../../compat/cli.txt", facts, *update)
}
