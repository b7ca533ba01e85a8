package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func settleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "settle RESERVATION",
		Short:   "Replace a call's estimate with its true cost",
		Long:    "Replace the estimate of 'keyhold verify --reserve' with the true amounts. What is left out stays as estimated.\nIt needs no key, and is safe to repeat.",
		Example: `  keyhold settle "$RESERVATION" --cost 12 --units tokens=1200`,
		Args:    cobra.ExactArgs(1),
	}
	var s client.Settlement
	cmd.Flags().Var(numberValue(&s.Cost), "cost", "the true cost")
	cmd.Flags().Var(unitsValue(&s.Units), "units", "the true amounts of units, such as tokens=1200")
	return calling(cmd, new(string), func(ctx context.Context, r remote, args []string) error {
		s.Reservation = args[0]
		settled, err := r.Settle(ctx, s)
		if err != nil {
			return err
		}
		return r.show(settled, details("cost", numberCell(&settled.Cost), "shortfall", numberCell(&settled.Shortfall)))
	})
}
