package cli

import (
	"slices"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryDurationTakesDays(t *testing.T) {
	seen := 0
	walk(rootCommand(options{}), func(cmd *cobra.Command) {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !slices.Contains([]string{"duration", "period", "span"}, f.Value.Type()) {
				return
			}
			seen++
			if err := f.Value.Set("1d12h"); err != nil || !slices.Contains([]string{"1d12h", "36h", "36h0m0s"}, f.Value.String()) {
				t.Errorf("%s --%s 1d12h is %s, %v", cmd.CommandPath(), f.Name, f.Value, err)
			}
		})
	})
	if seen == 0 {
		t.Error("no flag is a duration")
	}
}
