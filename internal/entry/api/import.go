package api

import (
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/transfer"
)

type importResultView struct {
	Result transfer.Outcome `json:"result"`
	KeyID  key.ID           `json:"key_id,omitzero"`
	Field  string           `json:"field,omitzero"`
	Detail string           `json:"detail,omitzero"`
}

func viewImport(results []transfer.Result, err error) (any, error) {
	views := make([]importResultView, len(results))
	for i, r := range results {
		views[i] = importResultView{r.Outcome, r.KeyID, r.Field, r.Detail}
	}
	return map[string]any{"results": views}, err
}

// decodeRecords reads a body that has records, dry_run and the other fields given.
func decodeRecords[T any](c *call, f fields, read reader[T]) (records []T, dryRun bool, err error) {
	var list key.Field[[]T]
	f["records"], f["dry_run"] = settable(&list, listOf(transfer.MaxImport, read)), optional(&dryRun, boolean)
	if err = c.decode(f); err == nil && !list.Set {
		err = key.Invalid("records", "is required")
	}
	return list.Value, dryRun, err
}

func (a *API) importKeys(c *call) (any, error) {
	records, dryRun, err := decodeRecords(c, fields{}, importRecord)
	if err != nil {
		return nil, err
	}
	return viewImport(a.Features.Transfer.Import(c.ctx, c.caller, records, dryRun))
}

// importRecord keeps a record's fault in the record, so that it refuses no other.
func importRecord(raw []byte) (transfer.ImportRecord, error) {
	var (
		r        transfer.ImportRecord
		settings keys.Settings
	)
	k, f := &r.Key, keyFields(&settings)
	delete(f, "expires_in")
	f["account_id"] = optional(&k.AccountID, parsed(func(s string) (key.AccountID, error) {
		id, err := key.ParseAccountID(s)
		return id, key.Blame("", err)
	}))
	f["algorithm"] = optional(&r.Algorithm, parsed(oneOf(key.ForeignAlgorithms...)))
	f["digest"] = optional(&k.Digest, parsed(key.ParseDigest))
	f["masked"] = optional(&k.Masked, text)
	f["status"] = optional(&r.Status, parsed(oneOf(key.StatusActive, key.StatusDisabled, key.StatusExpired, key.StatusRevoked)))
	f["kind"] = optional(&k.Kind, parsed(oneOf(key.SecretKind, key.Publishable)))
	f["environment"] = optional(&k.Environment, parsed(oneOf(key.Live, key.Test)))
	f["created_at"] = optional(&k.CreatedAt, parsed(key.ParseTime))
	f["revoked_at"] = optional(&k.RevokedAt, parsed(key.ParseTime))
	r.Err = f.decode(raw)
	r.Key = settings.Apply(r.Key)
	return r, nil
}
