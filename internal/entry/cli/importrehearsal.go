package cli

import (
	"context"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// A rehearsal is what a dry run's earlier batches would have written, which the server does not know.
type rehearsal struct {
	keys     map[uint64]*rehearsedAccount // by a hash of the digest
	accounts map[string]*rehearsedAccount
	batch    int
}

type rehearsedAccount struct {
	held    int  // unrevoked keys
	batch   int  // the first that named it
	counted bool // held includes the keys that the server has
}

// correct changes a batch's results to what they would be after the batches before it.
func (h *rehearsal) correct(ctx context.Context, c *client.Client, records []client.ImportRecord, results []client.ImportResult) error {
	if h.batch++; h.keys == nil {
		h.keys, h.accounts = map[uint64]*rehearsedAccount{}, map[string]*rehearsedAccount{}
	}
	for i, result := range results {
		if result.Result != client.ImportCreated {
			continue
		}
		record := records[i]
		a := h.accounts[record.AccountID]
		if a == nil {
			a = &rehearsedAccount{batch: h.batch}
			h.accounts[record.AccountID] = a
		}
		if a.batch != h.batch && !a.counted {
			stored, err := c.GetAccount(ctx, record.AccountID)
			if unlessCode(err, client.CodeNotFound) != nil {
				return err
			}
			a.held, a.counted = a.held+len(stored.APIKeys), true
		}
		digest, live := xxhash.Sum64String(record.Digest), record.Status != client.StatusRevoked
		if record.Lookup != "" {
			digest = xxhash.Sum64String(record.KeyFormat + record.Lookup)
		}
		switch owner := h.keys[digest]; {
		case owner == a:
			results[i] = client.ImportResult{Result: client.ImportExists}
		case owner != nil:
			results[i] = client.ImportResult{Result: client.ImportConflict, Field: "digest", Detail: "an earlier row gives the key to another account"}
		case live && a.held >= keys.DefaultMaxKeys:
			results[i] = client.ImportResult{Result: client.ImportConflict, Field: "account_id", Detail: fmt.Sprintf("an account is limited to %d unrevoked keys", keys.DefaultMaxKeys)}
		default:
			if h.keys[digest] = a; live {
				a.held++
			}
		}
	}
	return nil
}
