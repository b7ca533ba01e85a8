package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/server"
)

func checkCommand() *cobra.Command {
	var (
		flags  storeFlags
		repair bool
	)
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Compare the store's copies of each key",
		Long: `Compare the store's copies of each key, print a line for each difference, and
exit 1 while any is left. On Cassandra it is safe beside live traffic; the
embedded store must not be in use. A repair never brings a key back.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, log, err := flags.resolve(cmd)
			if err != nil {
				return err
			}
			const steps = 1000
			var found, left int
			bar := progress(cmd, steps, "checking")
			err = server.Check(cmd.Context(), config, log, database.Check{
				Repair:   repair,
				Progress: func(fraction float64) { _ = bar.Set(int(fraction * steps)) },
				Report: func(d database.Difference) {
					outcome := "repaired"
					if found++; !d.Repaired {
						left, outcome = left+1, "differs"
					}
					_ = bar.Clear()
					_, _ = fmt.Fprintf(cmd.OutOrStdout(), "%s: %s %s\n", outcome, d.Subject, printable(d.Problem))
				},
			})
			_ = bar.Clear()
			switch {
			case err != nil:
				return err
			case left > 0 && repair:
				return fmt.Errorf("%d of %d differences are left; run the repair again once the database has replayed its batches", left, found)
			case left > 0:
				return fmt.Errorf("differences found: %d; run 'keyhold check --repair'", left)
			}
			cmd.PrintErrf("The copies agree. Differences repaired: %d.\n", found)
			return nil
		},
	}
	cmd.Flags().BoolVar(&repair, "repair", false, "mend the differences")
	perCall(cmd)
	flags.declare(cmd)
	return cmd
}
