package transfer

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// MaxImport is how many records one import or restore takes.
const MaxImport = 1000

// clockMargin is how far ahead another system's clock may have been.
const clockMargin = 5 * time.Minute

// ImportRecord is a key that was made elsewhere.
type ImportRecord struct {
	// Key has its account, digest and settings, and may have its kind,
	// environment, masked form and times of creation and revocation.
	Key       key.Key
	Algorithm key.Algorithm
	Status    key.Status
	// Split is set for a key that is found by a part of it. Key then has no digest.
	Split *Split `json:",omitzero"`
	// Err, if set, is why the record could not be read.
	Err error `json:"-"`
}

// Outcome says what became of a record.
type Outcome string

// The outcomes.
const (
	Created  Outcome = "created"
	Exists   Outcome = "exists"
	Conflict Outcome = "conflict"
	Invalid  Outcome = "invalid"
)

// Result is the answer to one record.
type Result struct {
	Outcome       Outcome
	KeyID         key.ID
	Field, Detail string
}

func conflict(field, detail string) Result {
	return Result{Outcome: Conflict, Field: field, Detail: detail}
}

func invalid(err error) Result {
	if e, ok := errors.AsType[*key.InvalidError](err); ok {
		return Result{Outcome: Invalid, Field: e.Field, Detail: e.Reason}
	}
	return Result{Outcome: Invalid, Detail: "the record cannot be read"}
}

// Import adds keys that were made elsewhere, and the accounts that they lack,
// and returns once they work on every node. A key that is here already is left
// as it is, unless its record says that it is revoked.
func (s *Service) Import(ctx context.Context, c authority.Caller, records []ImportRecord, dryRun bool) ([]Result, error) {
	if err := c.MustBeMaster("import keys"); err != nil {
		return nil, err
	}
	results := make([]Result, len(records))
	in := keyImport{Service: s, caller: c, dryRun: dryRun}
	for i := range records {
		r := &records[i]
		err := r.prepare(s.Now())
		if err == nil {
			if err = s.Offered(ctx, key.Role, "roles", r.Key.Roles...); errors.Is(err, store.ErrUnavailable) {
				return nil, err
			}
		}
		if err != nil {
			results[i] = invalid(err)
			continue
		}
		mark := MarkOf(r)
		in.add(&r.Key, &results[i], mark, func(at time.Time) *key.Key {
			k := r.asOf(at)
			k.ID = mark.ID("key", k.CreatedAt)
			if k.Bucket = k.ID; !k.Budget.IsZero() {
				k.Budget.ID, k.Budget.SetAt, k.Budget.ByOperator = k.ID, at, true
			}
			// Counted from its creation, an old key would end on arrival.
			if latest := s.Keys.LatestExpiry(k.Kind, at); !k.Revoked() && !key.Sooner(k.ExpiresAt, latest).Equal(k.ExpiresAt) {
				k.ExpiresAt = latest
				results[i].Field, results[i].Detail = "expires_at", "set to "+key.FormatDuration(s.Keys.MaxLifetime)+" from now, the longest that keys here live"
			}
			return k
		})
	}
	return results, s.Write(ctx, in.run)
}

// prepare checks the record, and fills in the defaults that do not depend on the time.
func (r *ImportRecord) prepare(now time.Time) error {
	if r.Err != nil {
		return r.Err
	}
	k := &r.Key
	k.Kind, k.Environment, k.Source = cmp.Or(k.Kind, key.SecretKind), cmp.Or(k.Environment, key.Live), key.External
	k.Masked, k.Hashes = cmp.Or(k.Masked, "..."), map[key.Algorithm]key.Digest{r.Algorithm: k.Digest}
	k.Locked = r.Status == key.StatusDisabled
	if k.Kind == key.Publishable {
		k.Permission = cmp.Or(k.Permission, key.None)
	}
	if r.Status == key.StatusRevoked && !k.Revoked() {
		k.RevokedAt = revokedOnImport
	}
	switch {
	case k.AccountID == "":
		return key.Invalid("account_id", "is required")
	case k.CreatedAt.After(now.Add(clockMargin)):
		return key.Invalid("created_at", "must not lie ahead")
	case k.RevokedAt.After(now.Add(clockMargin)):
		return key.Invalid("revoked_at", "must not lie ahead; expires_at ends a key later")
	}
	if r.Split != nil {
		return cmp.Or(r.Split.apply(k, r.Algorithm), k.Validate())
	}
	return cmp.Or(k.ValidateDigest(r.Algorithm), k.Validate())
}

// revokedOnImport stands for a time of revocation that the record does not give.
var revokedOnImport = time.Unix(0, 1)

// asOf returns the key, less its id, as an import at the given time writes it.
func (r *ImportRecord) asOf(at time.Time) *key.Key {
	k := r.Key
	k.CreatedAt, k.UpdatedAt = key.Sooner(k.CreatedAt, key.Millis(at)), at
	if k.RevokedAt.Equal(revokedOnImport) {
		k.RevokedAt = key.Millis(at)
	}
	if r.Status == key.StatusExpired {
		// A slower clock must find it expired too.
		if k.ExpiresAt.IsZero() || k.ExpiresAt.After(at) {
			k.ExpiresAt = key.Millis(at).Add(-time.Minute)
		}
	}
	return &k
}

// newItem describes a record to the store. Its event's id follows from the mark,
// so that a record that is written twice is audited once.
func newItem[T any](c authority.Caller, name string, mark Mark, build func(at time.Time, e *audit.Event) *T) *Item[T] {
	return &Item[T]{Name: name, Mark: mark, Make: func(at time.Time) (*T, *audit.Event) {
		e := &audit.Event{ID: mark.ID("event", at), At: at, AccountID: key.NoAccount, Actor: c.Actor()}
		return build(at, e), e
	}}
}
