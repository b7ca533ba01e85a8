package cli

import (
	"cmp"
	"context"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

func planCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "plan", Short: "Manage the plans that accounts are on"}
	cmd.AddCommand(planCreateCommand(), planGetCommand(), planListCommand(), planUpdateCommand(), offerDeleteCommand("plan", "no account is on", (*client.Client).DeletePlan))
	return cmd
}

func planFlags(f *pflag.FlagSet, p *client.NewPlan) {
	f.StringVar(&p.Name, "name", "", "a name for people")
	f.Var(listValue(&p.Scopes), "scopes", "a ceiling on the scopes of its accounts' keys")
	f.Int64Var(&p.MaxKeys, "max-keys", 0, "the most unrevoked keys that an account may have")
	f.Var(objectValue(&p.Metadata), "metadata", "your own data, as a JSON object; verdicts carry it")
	f.Var(limitsValue(&p.Limits), "limits", "each account's named limits, such as 'rpm=60/1m,tpm=100000 tokens/1m'")
	f.Var(allowanceValue(&p.Allowance), "allowance", "credits for each period, as AMOUNT/day, AMOUNT/week or AMOUNT/month")
}

func planCreateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create ID",
		Short:   "Create a plan",
		Example: "  keyhold plan create pro --scopes 'orders:*' --limits 'rpm=600/1m' --allowance 50000/month",
		Args:    cobra.ExactArgs(1),
	}
	var p client.NewPlan
	planFlags(cmd.Flags(), &p)
	return creating(cmd, func(ctx context.Context, r remote, args []string) error {
		if p.ID = args[0]; cmd.Flags().Changed("max-keys") && p.MaxKeys < 1 {
			return usagef("--max-keys must be at least 1")
		}
		return r.showPlan(r.CreatePlan(ctx, p))
	})
}

func planGetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "get ID", Short: "Show a plan", Args: cobra.ExactArgs(1)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error { return r.showPlan(r.GetPlan(ctx, args[0])) })
}

func planListCommand() *cobra.Command {
	return managing(&cobra.Command{Use: "list", Short: "List the plans"}, func(ctx context.Context, r remote, _ []string) error {
		return showList(r, r.ListPlans(ctx), 0, []string{"ID", "NAME", "ALLOWANCE", "LIMITS", "SCOPES"}, func(p client.Plan) []string {
			return []string{p.ID, textCell(p.Name), allowanceCell(p.Allowance), limitsCell(p.Limits), ceilingCell(p.Scopes)}
		})
	})
}

func planUpdateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "update ID",
		Short:   "Change a plan, for every account that is on it",
		Long:    "Change the settings given and no others. A list or an object is replaced whole.",
		Example: "  keyhold plan update pro --allowance 100000/month --clear max-keys",
		Args:    cobra.ExactArgs(1),
	}
	var p client.NewPlan
	planFlags(cmd.Flags(), &p)
	cleared, ifMatch := clearFlag(cmd), ifMatchFlag(cmd)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		u := client.PlanUpdate{IfMatch: *ifMatch}
		err := applyEdits(cmd.Flags(), *cleared, map[string]edit{
			"name":      editOf(&u.Name, &p.Name),
			"scopes":    editOf(&u.Scopes, &p.Scopes),
			"max-keys":  editOf(&u.MaxKeys, &p.MaxKeys),
			"metadata":  editOf(&u.Metadata, &p.Metadata),
			"limits":    editOf(&u.Limits, &p.Limits),
			"allowance": editOf(&u.Allowance, p.Allowance),
		})
		if err != nil {
			return err
		}
		return r.showPlan(r.UpdatePlan(ctx, args[0], u))
	})
}

func offerDeleteCommand(kind, unused string, remove func(*client.Client, context.Context, string) error) *cobra.Command {
	cmd := &cobra.Command{Use: "delete ID", Short: "Delete a " + kind + " that " + unused, Args: cobra.ExactArgs(1)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if err := remove(r.Client, ctx, args[0]); err != nil {
			return err
		}
		return r.show(map[string]any{"id": args[0], "deleted": true}, details("id", args[0], "status", "deleted"))
	})
}

// showPlan prints what a call returned, or passes on its error.
func (r remote) showPlan(p client.Plan, err error) error {
	if err != nil {
		return err
	}
	return r.show(p, details(
		"id", p.ID,
		"name", textCell(p.Name),
		"scopes", ceilingCell(p.Scopes),
		"max keys", numberCell(p.MaxKeys),
		"limits", limitsCell(p.Limits),
		"allowance", allowanceCell(p.Allowance),
		"metadata", metadataCell(p.Metadata),
		"created", timeCell(&p.CreatedAt),
		"updated", timeCell(&p.UpdatedAt),
	))
}

func ceilingCell(scopes []string) string {
	if scopes == nil {
		return "any"
	}
	return cmp.Or(strings.Join(scopes, ", "), "none")
}
