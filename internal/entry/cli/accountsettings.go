package cli

import (
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

func accountSettingFlags(f *pflag.FlagSet, a *client.NewAccount) {
	f.StringVar(&a.Name, "name", "", "a name for people")
	f.Var(objectValue(&a.Metadata), "metadata", "your own data, as a JSON object; the customer can see it")
	f.StringVar(&a.Notes, "notes", "", "text that only the operator can see")
	f.Var(rateValue(&a.RateLimit), "ratelimit", "a limit for all its keys together, as LIMIT/PERIOD[/BURST]")
	f.StringVar(&a.Plan, "plan", "", "the plan that it is on")
	f.Var(dateValue(&a.BillingAnchor), "billing-anchor", "the date or time from which its allowance's periods count")
	f.Var(limitsValue(&a.Limits), "limits", "named limits that replace its plan's of the same name, such as 'rpm=60/1m'")
	f.Var(numberValue(&a.LowCredits), "low-credits", "send account.credits_low under this many; by default a tenth of its allowance")
}

func accountUpdateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "update ID",
		Short:   "Change an account's settings",
		Long:    "Change the settings given and no others. Metadata is replaced whole.",
		Example: "  keyhold account update acme --ratelimit 1000/1m --clear metadata",
		Args:    cobra.ExactArgs(1),
	}
	var a client.NewAccount
	accountSettingFlags(cmd.Flags(), &a)
	cleared, ifMatch := clearFlag(cmd), ifMatchFlag(cmd)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		u := client.AccountUpdate{IfMatch: *ifMatch}
		err := applyEdits(cmd.Flags(), *cleared, map[string]edit{
			"name":           editOf(&u.Name, &a.Name),
			"metadata":       editOf(&u.Metadata, &a.Metadata),
			"notes":          editOf(&u.Notes, &a.Notes),
			"ratelimit":      editOf(&u.RateLimit, a.RateLimit),
			"plan":           editOf(&u.Plan, &a.Plan),
			"billing-anchor": editOf(&u.BillingAnchor, &a.BillingAnchor),
			"limits":         editOf(&u.Limits, &a.Limits),
			"low-credits":    editOf(&u.LowCredits, a.LowCredits),
		})
		if err != nil {
			return err
		}
		return r.showAccount(r.UpdateAccount(ctx, args[0], u))
	})
}

func accountSuspendCommand() *cobra.Command {
	return settingSuspended(&cobra.Command{Use: "suspend ID", Short: "Stop all of an account's keys until it is resumed"}, true)
}

func accountResumeCommand() *cobra.Command {
	return settingSuspended(&cobra.Command{Use: "resume ID", Short: "Let a suspended account's keys work again"}, false)
}

func settingSuspended(cmd *cobra.Command, suspended bool) *cobra.Command {
	cmd.Args = cobra.ExactArgs(1)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		return r.showAccount(r.UpdateAccount(ctx, args[0], client.AccountUpdate{Suspended: client.Set(suspended)}))
	})
}
