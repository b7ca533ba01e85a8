package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func masterKeyCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "master-key", Short: "Manage the keys that may do everything"}
	cmd.AddCommand(masterKeyCreateCommand(), masterKeyListCommand(), masterKeyRevokeCommand())
	return cmd
}

func masterKeyCreateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "create",
		Short:   "Issue a master key",
		Long:    "Issue a master key. " + secretOnStdout,
		Example: "  keyhold master-key create --name deploy --expires-in 90d",
	}
	var k client.NewKey
	basicSettingFlags(cmd.Flags(), &k)
	return creating(cmd, func(ctx context.Context, r remote, _ []string) error {
		return r.showIssued(r.CreateMasterKey(ctx, client.NewMasterKey{
			Name: k.Name, DisplayName: k.DisplayName, AllowedIPs: k.AllowedIPs, ExpiresIn: k.ExpiresIn, ExpiresAt: k.ExpiresAt,
		}))
	})
}

func masterKeyListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the master keys"}
	var l keyListing
	l.declare(cmd)
	return managing(cmd, func(ctx context.Context, r remote, _ []string) error {
		return r.showKeys(r.ListMasterKeys(ctx, l.query()), l.limit)
	})
}

func masterKeyRevokeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "revoke ID|SECRET|-",
		Short: "Revoke a master key for good",
		Long:  "Revoke a master key for good. No key revokes itself, so call with another.\nWith - the id or the secret is read from stdin.",
		Args:  cobra.ExactArgs(1),
	}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		given, err := secretArgument(cmd, args[0])
		if err != nil {
			return err
		}
		var k client.Key
		if isKeyID(given.Reveal()) {
			k, err = r.GetKey(ctx, given.Reveal())
		} else {
			k, err = r.LookupKey(ctx, given)
		}
		if err != nil {
			return err
		}
		if k.Kind != client.KindMaster {
			return errors.New("that is not a master key; if you mean to revoke it, use 'keyhold key revoke'")
		}
		return r.showKey(r.RevokeKey(ctx, k.ID))
	})
}
