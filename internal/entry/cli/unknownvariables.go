package cli

import (
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/internal/core/spelling"
)

// notOurs matches the NAME=value of the tests' variables, and of those that
// Kubernetes adds for a service called keyhold or keyhold-something.
var notOurs = regexp.MustCompile(`^KEYHOLD_(TEST_\w*=|(\w+_)?(SERVICE_(HOST|PORT(_\w+)?)=|PORT=(tcp|udp|sctp)://|PORT_\d+_(TCP|UDP|SCTP)(_PROTO|_PORT|_ADDR)?=))`)

// warnOfUnknownVariables names each variable that looks meant for Keyhold and
// that no command reads. Its value may be a secret.
func warnOfUnknownVariables(cmd *cobra.Command) {
	known := map[string]bool{}
	walk(cmd.Root(), func(c *cobra.Command) {
		c.Flags().VisitAll(func(f *pflag.Flag) {
			if annotated(f, variableNote) {
				known[variable(f)] = true
			}
		})
	})
	for _, setting := range os.Environ() {
		name, value, _ := strings.Cut(setting, "=")
		meant := strings.ToUpper(strings.ReplaceAll(spelling.Trim(name), "-", "_"))
		if !strings.HasPrefix(meant, "KEYHOLD_") || known[name] || value == "" || notOurs.MatchString(setting) {
			continue
		}
		// What follows a space or a colon was meant as the value.
		if end := strings.IndexAny(name, " \t:"); end > 0 {
			name = name[:end] + "…"
		}
		if known[meant] {
			warn(cmd, name+" is ignored; did you mean "+meant+"?")
		} else {
			warn(cmd, name+" is ignored: no command has that variable")
		}
	}
}
