package cli

import (
	"context"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

const secretOnStdout = "The secret goes alone to stdout, this once; the rest goes to stderr.\nWith --json, stdout has the whole key, and the secret as its \"key\"."

func keyCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "key", Short: "Manage the keys of accounts"}
	cmd.AddCommand(keyCreateCommand(), keyGetCommand(), keyListCommand(), keyUpdateCommand(), keyRevokeCommand(), keyDependentsCommand(), keyLookupCommand())
	cmd.AddCommand(keyRotateCommand(), keyRevealCommand(), keyDisableCommand(), keyEnableCommand(), keyRevokeResourceCommand(), keyBudgetCommand())
	return cmd
}

func keyCreateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create ACCOUNT",
		Short:   "Issue a key",
		Long:    "Issue a key; only --permission is required. " + secretOnStdout,
		Example: "  KEY=$(keyhold key create acme --permission full)",
		Args:    cobra.ExactArgs(1),
	}
	var k client.NewKey
	settingFlags(cmd.Flags(), &k)
	cmd.Flags().StringVar((*string)(&k.Kind), "kind", "", "secret (the default) or publishable")
	cmd.Flags().StringVar((*string)(&k.Environment), "environment", "", "live (the default) or test")
	cmd.Flags().BoolVar(&k.Retrievable, "retrievable", false, "store the secret encrypted, for 'keyhold key reveal'")
	return creating(cmd, func(ctx context.Context, r remote, args []string) error {
		if k.Permission == "" {
			return usagef("add --permission: full, management, billing, or none for a key that only calls your own API")
		}
		return r.showIssued(r.CreateKey(ctx, args[0], k))
	})
}

func keyGetCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "get ID", Short: "Show a key, found by its id", Args: cobra.ExactArgs(1)}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		return r.showKey(r.GetKey(ctx, args[0]))
	})
}

func keyLookupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lookup SECRET|-",
		Short: "Show a key, found by its secret",
		Long:  "Show a key, found by its secret. With - the secret is read from stdin.",
		Args:  cobra.ExactArgs(1),
	}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		secret, err := secretArgument(cmd, args[0])
		if err != nil {
			return err
		}
		return r.showKey(r.LookupKey(ctx, secret))
	})
}

func keyListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list [ACCOUNT]",
		Short: "List one account's keys, or every key",
		Long:  "List an account's keys, newest first. Without ACCOUNT, list every key, master keys too.",
		Args:  cobra.MaximumNArgs(1),
	}
	var l keyListing
	l.declare(cmd)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if len(args) == 0 {
			return r.showKeys(r.ListAllKeys(ctx, l.query()), l.limit)
		}
		return r.showKeys(r.ListKeys(ctx, args[0], l.query()), l.limit)
	})
}

var errNotKeyID = usagef("a key's id is a UUID; 'keyhold key list' shows the ids, and 'keyhold key lookup -' finds one from a secret")

// isKeyID decides what may go into a URL; anything else is treated as a secret.
func isKeyID(s string) bool { return len(s) == 36 && uuid.Validate(s) == nil }

// keyListing holds the flags of a list of keys.
type keyListing struct {
	status string
	limit  listLimit
}

func (l *keyListing) declare(cmd *cobra.Command) {
	cmd.Flags().StringVar(&l.status, "status", "", "only keys that are active, disabled, expired or revoked")
	l.limit.declare(cmd)
}

func (l *keyListing) query() client.KeyQuery {
	return client.KeyQuery{Status: client.Status(l.status), PageSize: l.limit.pageSize()}
}
