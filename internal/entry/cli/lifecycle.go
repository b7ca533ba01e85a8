package cli

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func keyRotateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "rotate ID",
		Short:   "Replace a key with a new one that has its settings",
		Long:    "Replace a key, or a master key. Both work until the grace ends.\n" + secretOnStdout,
		Example: `  KEY=$(keyhold key rotate "$ID" --grace 1h)`,
		Args:    cobra.ExactArgs(1),
	}
	grace := longDuration(24 * time.Hour)
	cmd.Flags().Var(&grace, "grace", "how long the old key goes on working; 0 revokes it at once")
	var rotation client.Rotation
	cmd.Flags().Var(spanValue(&rotation.ExpiresIn), "expires-in", "the new key's life; by default the one that the old key was last given")
	cmd.Flags().Var(timeValue(&rotation.ExpiresAt), "expires-at", "the new key's expiry, such as 2030-01-31T12:00:00Z")
	return creating(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		rotation.Grace = new(client.Duration(grace))
		return r.showIssued(r.RotateKey(ctx, args[0], rotation))
	})
}

func keyRevealCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reveal ID",
		Short: "Print the secret of a retrievable key",
		Long:  "Print the secret of a key that was created with --retrievable. The audit trail records it.",
		Args:  cobra.ExactArgs(1),
	}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		secret, err := r.RevealKey(ctx, args[0])
		if err != nil {
			return err
		}
		return r.show(map[string]string{"key": secret.Reveal()}, table{{secret.Reveal()}})
	})
}

func keyDisableCommand() *cobra.Command {
	return settingEnabled(&cobra.Command{Use: "disable ID", Short: "Stop a key until it is enabled"}, false)
}

func keyEnableCommand() *cobra.Command {
	return settingEnabled(&cobra.Command{Use: "enable ID", Short: "Let a disabled key work again"}, true)
}

func settingEnabled(cmd *cobra.Command, enabled bool) *cobra.Command {
	cmd.Args = cobra.ExactArgs(1)
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		return r.showKey(r.UpdateKey(ctx, args[0], client.KeyUpdate{Enabled: client.Set(enabled)}))
	})
}

func keyRevokeResourceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "revoke-resource TYPE:ID",
		Short:   "Revoke every key that is bound to a resource",
		Long:    "Revoke every key that is bound to a resource, in any account. This cannot be undone,\nso the command asks first. Without a terminal it needs --yes.",
		Example: "  keyhold key revoke-resource rest-api:orders",
		Args:    cobra.ExactArgs(1),
	}
	yes := cmd.Flags().Bool("yes", false, "do not ask")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		var resource *client.Resource
		if resourceValue(&resource).Set(args[0]) != nil || keyShape.MatchString(args[0]) {
			return usagef("a resource is a type and an id, such as rest-api:orders")
		}
		if !*yes {
			warning := fmt.Sprintf("This revokes the keys bound to %s, in every account. It cannot be undone.", args[0])
			if err := confirm(cmd, warning, resource.ID); err != nil {
				return err
			}
		}
		revoked, err := r.RevokeResource(ctx, *resource)
		if err != nil {
			return err
		}
		return r.show(map[string]any{"type": resource.Type, "id": resource.ID, "revoked": revoked},
			details("resource", args[0], "revoked", strconv.Itoa(revoked)))
	})
}
