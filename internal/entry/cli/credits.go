package cli

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

func creditsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "credits", Short: "Manage the balance that an account's calls spend"}
	cmd.AddCommand(creditsGetCommand(), creditsSetCommand(), creditsAddCommand(), creditsRemoveCommand())
	return cmd
}

func creditsGetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "get ACCOUNT",
		Short: "Show an account's balance",
		Long:  "Show an account's balance. Reserved credits are held by other nodes, which may have spent them.",
		Args:  cobra.ExactArgs(1),
	}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		return r.showCredits(r.GetCredits(ctx, args[0]))
	})
}

func creditsSetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "set ACCOUNT AMOUNT",
		Short:   "Replace an account's balance",
		Long:    "Replace an account's balance and its refill; without --refill it has none.\nFrom then on each valid verdict spends its cost.",
		Example: "  keyhold account credits set acme 1000 --refill 1000/month",
		Args:    cobra.ExactArgs(2),
	}
	var b client.Balance
	cmd.Flags().Var(refillValue(&b.Refill), "refill", "raise the balance to AMOUNT each period, in UTC, as AMOUNT/day or AMOUNT/month")
	return creating(cmd, func(ctx context.Context, r remote, args []string) (err error) {
		if b.Remaining, err = amountArgument(args[1], 0); err != nil {
			return err
		}
		return r.showCredits(r.SetCredits(ctx, args[0], b))
	})
}

func creditsAddCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "add ACCOUNT AMOUNT",
		Short:   "Add to an account's balance",
		Long:    "Add to an account's balance. Each --reference counts once, so the command is safe to repeat.",
		Example: "  keyhold account credits add acme 500 --reference invoice-17",
		Args:    cobra.ExactArgs(2),
	}
	var t client.TopUp
	cmd.Flags().StringVar(&t.Reference, "reference", "", "your own id for this top-up, such as an invoice's; required")
	return creating(cmd, func(ctx context.Context, r remote, args []string) (err error) {
		if t.Amount, err = amountArgument(args[1], 1); err != nil {
			return err
		}
		if t.Reference == "" {
			return usagef("add --reference, such as an invoice's id; it makes a repeated top-up count once")
		}
		return r.showCredits(r.AddCredits(ctx, args[0], t))
	})
}

func creditsRemoveCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "remove ACCOUNT", Short: "Drop an account's balance, so that its calls are free", Args: cobra.ExactArgs(1)}
	return creating(cmd, func(ctx context.Context, r remote, args []string) error {
		return r.showCredits(r.RemoveCredits(ctx, args[0]))
	})
}

func keyBudgetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "budget ID", Short: "Show what is left of a key's budget", Args: cobra.ExactArgs(1)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		b, err := r.GetKeyBudget(ctx, args[0])
		if err != nil {
			return err
		}
		return r.show(b, details("budget", cmp.Or(quotaCell(b.Budget), "none")))
	})
}

func amountArgument(arg string, least int64) (int64, error) {
	amount, err := strconv.ParseInt(arg, 10, 64)
	if err != nil || amount < least {
		return 0, usagef("the amount is a whole number from %d", least)
	}
	return amount, nil
}

func refillValue(p **client.Refill) pflag.Value {
	return &parsedValue[*client.Refill]{p: p, kind: "refill", parse: func(s string) (*client.Refill, bool) {
		amountText, everyText, _ := strings.Cut(s, "/")
		amount, err := amountArgument(amountText, 1)
		every := client.Period(strings.ToLower(everyText))
		return &client.Refill{Amount: amount, Every: every}, err == nil && (every == client.PeriodDay || every == client.PeriodMonth)
	}}
}

// showCredits prints what a call returned, or passes on its error.
func (r remote) showCredits(c client.Credits, err error) error {
	if err != nil {
		return err
	}
	if c.Remaining == nil {
		return r.show(c, details("metered", "no"))
	}
	var refill string
	if c.Refill != nil {
		refill = fmt.Sprintf("to %d every %s", c.Refill.Amount, c.Refill.Every)
	}
	return r.show(c, details(
		"metered", "yes",
		"remaining", strconv.FormatInt(*c.Remaining, 10),
		"reserved", strconv.FormatInt(c.Reserved, 10),
		"allowance", quotaCell(c.Allowance),
		"refill", refill,
		"next refill", timeCell(c.NextRefillAt),
	))
}
