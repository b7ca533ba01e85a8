package cli

import (
	"fmt"
	"iter"
	"strings"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

// showKey prints what a call returned, or passes on its error.
func (r remote) showKey(k client.Key, err error) error {
	if err != nil {
		return err
	}
	r.warnOfOperations(k)
	return r.show(k, keyDetails(k))
}

func (r remote) warnOfOperations(k client.Key) {
	for _, o := range k.Operations {
		if meant, mistaken := key.Operation(o).Meant(); mistaken {
			warn(r.cmd, fmt.Sprintf("the operation '%s' matches only a path with that very colon; for any value there, write '%s'", o, meant))
		}
	}
}

// showIssued is showKey for a new key, whose secret it prints.
func (r remote) showIssued(k client.IssuedKey, err error) error {
	if err != nil {
		return err
	}
	whole := struct {
		client.Key
		Secret string `json:"key"`
	}{k.Key, k.Secret.Reveal()}
	if err := r.show(whole, table{{whole.Secret}}); err != nil {
		return fmt.Errorf("the key was made but its secret is lost: %w; run 'keyhold key revoke %s'", err, k.ID)
	}
	r.warnOfOperations(k.Key)
	if !r.json {
		// The secret is delivered, so a failure to describe it must not fail the command.
		_ = keyDetails(k.Key).write(r.cmd.ErrOrStderr())
		if !k.Retrievable {
			r.cmd.PrintErrln("Store the secret now: it is not shown again.")
		}
	}
	return nil
}

func (r remote) showKeys(keys iter.Seq2[client.Key, error], limit listLimit) error {
	header := []string{"ID", "ACCOUNT", "NAME", "KEY", "PERMISSION", "STATUS", "EXPIRES", "LAST USED"}
	return showList(r, keys, limit, header, func(k client.Key) []string {
		return []string{
			k.ID, textCell(k.AccountID), textCell(k.Name), k.Masked, string(k.Permission), string(k.Status),
			timeCell(k.ExpiresAt), timeCell(k.LastUsedAt),
		}
	})
}

func keyDetails(k client.Key) table {
	var resource, retrievable string
	if k.Retrievable {
		retrievable = "yes"
	}
	if k.Resource != nil {
		resource = k.Resource.Type + ":" + k.Resource.ID
	}
	return details(
		"id", k.ID,
		"account", textCell(k.AccountID),
		"key", k.Masked,
		"status", string(k.Status),
		"permission", string(k.Permission),
		"kind", string(k.Kind),
		"environment", string(k.Environment),
		"name", textCell(k.Name),
		"display name", textCell(k.DisplayName),
		"scopes", strings.Join(k.Scopes, ", "),
		"roles", strings.Join(k.Roles, ", "),
		"resource", resource,
		"operations", strings.Join(k.Operations, ", "),
		"allowed ips", strings.Join(k.AllowedIPs, ", "),
		"ratelimit", rateCell(k.RateLimit),
		"limits", limitsCell(k.Limits),
		"budget", allowanceCell((*client.Allowance)(k.Budget)),
		"metadata", metadataCell(k.Metadata),
		"retrievable", retrievable,
		"created by", textCell(k.CreatedBy),
		"external ref", textCell(k.ExternalRef),
		"created", timeCell(&k.CreatedAt),
		"updated", timeCell(&k.UpdatedAt),
		"expires", timeCell(k.ExpiresAt),
		"revoked", timeCell(k.RevokedAt),
		"parent", textCell(k.ParentID),
		"rotated to", textCell(k.RotatedTo),
		"last used", timeCell(k.LastUsedAt),
	)
}
