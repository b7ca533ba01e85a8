package cli

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

func keyRevokeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "revoke ID|SECRET|-",
		Short: "Revoke a key for good",
		Long: "Revoke a key for good. Once this has returned, no node accepts the key.\nWith - the id or the secret is read from stdin.\n" +
			"If it has leaked, add --cascade to end all that 'keyhold key dependents' shows.",
		Example: `  keyhold key revoke "$KEY"`,
		Args:    cobra.ExactArgs(1),
	}
	cascade := cmd.Flags().Bool("cascade", false, "also revoke the keys that hang on it, and delete the webhooks that it or they made")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		given, err := secretArgument(cmd, args[0])
		if err != nil {
			return err
		}
		if *cascade {
			k, err := byIDOrSecret(ctx, given, r.RevokeKeyCascade, r.RevokeKeyCascadeBySecret)
			if err != nil {
				return err
			}
			return r.finishCascade(ctx, k)
		}
		k, err := byIDOrSecret(ctx, given, r.RevokeKey, r.RevokeKeyBySecret)
		if err := r.showKey(k, err); err != nil {
			return err
		}
		// The key is revoked, so a failure to add advice must not fail the command.
		if d, _ := r.KeyDependents(ctx, k.ID); len(d.Keys)+len(d.Webhooks) > 0 {
			cmd.PrintErrln("These hang on the key, and still work:")
			_ = dependentsTable(d).write(cmd.ErrOrStderr())
			cmd.PrintErrf("If it has leaked, end them with 'keyhold key revoke %s --cascade'.\n", k.ID)
		}
		return nil
	})
}

func byIDOrSecret[T any](ctx context.Context, given client.Secret, byID func(context.Context, string) (T, error), bySecret func(context.Context, client.Secret) (T, error)) (T, error) {
	if isKeyID(given.Reveal()) {
		return byID(ctx, given.Reveal())
	}
	return bySecret(ctx, given)
}

// finishCascade deletes the webhooks, and fails if any key is left working.
func (r remote) finishCascade(ctx context.Context, k client.CascadedKey) error {
	for _, id := range k.Cascade.Webhooks {
		if err := r.DeleteWebhook(ctx, id); err != nil {
			return fmt.Errorf("the keys are revoked, but webhook %s is not deleted; run this again: %w", id, err)
		}
	}
	counts := details("also revoked", strconv.Itoa(len(k.Cascade.Revoked)), "webhooks deleted", strconv.Itoa(len(k.Cascade.Webhooks)))
	if err := r.show(k, append(keyDetails(k.Key), counts...)); err != nil {
		return err
	}
	for _, spared := range k.Cascade.NotRevoked {
		r.cmd.PrintErrf("not revoked: %s (%s)\n", printable(spared.ID), printable(string(spared.Code)))
	}
	if len(k.Cascade.NotRevoked) > 0 {
		return errors.New("your key may not stop those; run this again with another that may, such as a master key")
	}
	return nil
}

func keyDependentsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dependents ID",
		Short: "List the keys and webhooks that hang on a key",
		Long:  "List the keys and webhooks that 'keyhold key revoke --cascade' would end beside the key.",
		Args:  cobra.ExactArgs(1),
	}
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if !isKeyID(args[0]) {
			return errNotKeyID
		}
		d, err := r.KeyDependents(ctx, args[0])
		if err != nil {
			return err
		}
		return r.show(d, dependentsTable(d))
	})
}

// dependentsTable gives only the host of a webhook, as the rest of its URL may hold a token.
func dependentsTable(d client.Dependents) table {
	t := table{{"TYPE", "ID", "NAME", "WHAT", "STATUS"}}
	for _, k := range d.Keys {
		t = append(t, []string{"key", k.ID, textCell(k.Name), k.Masked, string(k.Status)})
	}
	for _, w := range d.Webhooks {
		host := ""
		if u, err := url.Parse(w.URL); err == nil {
			host = u.Host
		}
		t = append(t, []string{"webhook", w.ID, "", host, w.Status})
	}
	return t
}
