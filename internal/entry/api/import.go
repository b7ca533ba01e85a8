package api

import (
	"slices"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/slowhash"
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
		split    transfer.Split
	)
	k, f := &r.Key, keyFields(&settings)
	delete(f, "expires_in")
	f["account_id"] = optional(&k.AccountID, parsed(func(s string) (key.AccountID, error) {
		id, err := key.ParseAccountID(s)
		return id, key.Blame("", err)
	}))
	f["algorithm"] = optional(&r.Algorithm, parsed(oneOf(key.SHA256, key.SHA512, slowhash.Bcrypt, slowhash.Argon2, slowhash.PBKDF2)))
	f["digest"] = optional(&split.Digest, text)
	f["key_format"] = optional(&split.Format, parsed(key.ParseFormat))
	f["lookup"] = optional(&split.Lookup, text)
	f["hashed"] = optional(&split.Hashed, parsed(oneOf(key.HashedKey, key.HashedSecret)))
	f["masked"] = optional(&k.Masked, text)
	f["status"] = optional(&r.Status, parsed(oneOf(key.StatusActive, key.StatusDisabled, key.StatusExpired, key.StatusRevoked)))
	f["kind"] = optional(&k.Kind, parsed(oneOf(key.SecretKind, key.Publishable)))
	f["environment"] = optional(&k.Environment, parsed(oneOf(key.Live, key.Test)))
	f["created_at"] = optional(&k.CreatedAt, parsed(key.ParseTime))
	f["revoked_at"] = optional(&k.RevokedAt, parsed(key.ParseTime))
	r.Err = f.decode(raw)
	if split.Format != "" || split.Lookup != "" || split.Hashed == key.HashedSecret || r.Algorithm != "" && !slices.Contains(key.ForeignAlgorithms, r.Algorithm) {
		r.Split = &split
	} else if r.Err == nil {
		k.Digest, r.Err = key.ParseDigest(split.Digest)
		r.Err = key.Blame("digest", r.Err)
	}
	r.Key = settings.Apply(r.Key)
	return r, nil
}
