package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func accountCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "account", Short: "Manage the accounts that own keys"}
	cmd.AddCommand(accountCreateCommand(), accountGetCommand(), accountListCommand(), accountRenameCommand(), accountDeleteCommand())
	cmd.AddCommand(accountUpdateCommand(), accountSuspendCommand(), accountResumeCommand(), creditsCommand())
	return cmd
}

func accountCreateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create [ID]",
		Short:   "Create an account",
		Long:    "Create an account. ID is your own id for the customer; without it the account gets a UUID.",
		Example: `  keyhold account create acme --name "Acme"`,
		Args:    cobra.MaximumNArgs(1),
	}
	var a client.NewAccount
	accountSettingFlags(cmd.Flags(), &a)
	return creating(cmd, func(ctx context.Context, r remote, args []string) error {
		if len(args) == 1 {
			if a.ID = args[0]; a.ID == "" {
				return usagef("the id is empty; give one, or leave it out for a UUID")
			}
		}
		return r.showAccount(r.CreateAccount(ctx, a))
	})
}

func accountGetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "get ID", Short: "Show an account and its keys that are not revoked", Args: cobra.ExactArgs(1)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		return r.showAccount(r.GetAccount(ctx, args[0]))
	})
}

func accountListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the accounts"}
	var limit listLimit
	limit.declare(cmd)
	return managing(cmd, func(ctx context.Context, r remote, _ []string) error {
		accounts := r.ListAccounts(ctx, client.AccountQuery{PageSize: limit.pageSize()})
		return showList(r, accounts, limit, []string{"ID", "NAME", "STATUS", "CREATED"}, func(a client.Account) []string {
			return []string{a.ID, textCell(a.Name), accountStatus(a), timeCell(&a.CreatedAt)}
		})
	})
}

func accountRenameCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "rename ID NAME", Short: "Change an account's name; its id stays", Args: cobra.ExactArgs(2)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		return r.showAccount(r.UpdateAccount(ctx, args[0], client.AccountUpdate{Name: client.Set(args[1])}))
	})
}

func accountDeleteCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "delete ID",
		Short: "Delete an account and revoke all its keys",
		Long:  "Delete an account and revoke all its keys. This cannot be undone and the id cannot be used again,\nso the command asks first. Without a terminal it needs --yes.",
		Args:  cobra.ExactArgs(1),
	}
	yes := cmd.Flags().Bool("yes", false, "do not ask")
	erase := cmd.Flags().Bool("erase", false, "also remove its names, metadata, notes and users' ids, even if it was deleted earlier")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		id, remove, status := args[0], r.DeleteAccount, "deleted"
		if *erase {
			remove, status = r.EraseAccount, "erased"
		}
		if !*yes {
			warning, err := r.deletionWarning(ctx, id, *erase)
			if err != nil {
				return err
			}
			if err := confirm(cmd, warning, id); err != nil {
				return err
			}
		}
		if err := remove(ctx, id); err != nil {
			return err
		}
		return r.show(map[string]any{"id": id, "deleted": true, status: true}, details("id", id, "status", status))
	})
}

func (r remote) deletionWarning(ctx context.Context, id string, erase bool) (string, error) {
	if erase { // the account may be deleted already, and then cannot be read
		return fmt.Sprintf("This deletes %s, revokes its keys, and erases its names, metadata, notes and users' ids. It cannot be undone.", id), nil
	}
	a, err := r.GetAccount(ctx, id)
	return fmt.Sprintf("This deletes %s and revokes its keys (%d). It cannot be undone.", id, len(a.APIKeys)), err
}

// showAccount prints what a call returned, or passes on its error.
func (r remote) showAccount(a client.Account, err error) error {
	if err != nil {
		return err
	}
	t := details(
		"id", a.ID,
		"name", textCell(a.Name),
		"status", accountStatus(a),
		"plan", textCell(a.Plan),
		"billing anchor", timeCell(a.BillingAnchor),
		"ratelimit", rateCell(a.RateLimit),
		"limits", limitsCell(a.Limits),
		"low credits", numberCell(a.LowCredits),
		"metadata", metadataCell(a.Metadata),
		"notes", textCell(a.Notes),
		"created", timeCell(&a.CreatedAt),
		"updated", timeCell(&a.UpdatedAt),
	)
	for _, id := range slices.Sorted(maps.Keys(a.APIKeys)) {
		t = append(t, []string{"key", id + " " + string(a.APIKeys[id])})
	}
	return r.show(a, t)
}

func accountStatus(a client.Account) string {
	if a.Suspended {
		return "suspended"
	}
	return "active"
}
