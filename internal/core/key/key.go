package key

import (
	"cmp"
	"time"
)

// Key is the stored record of a key. It never holds the secret in the clear.
//
// Its JSON form is the embedded store's format: add fields, never rename one.
// UpdatedAt is kept to the microsecond, because it orders changes; every other
// time is kept to the millisecond. A zero time means "never".
type Key struct {
	ID          ID                   `json:"id"`
	AccountID   AccountID            `json:"account_id"`
	Kind        Kind                 `json:"kind"`
	Environment Environment          `json:"environment"`
	Source      Source               `json:"source"`
	Masked      string               `json:"masked"`
	Digest      Digest               `json:"digest"` // the one it is looked up by
	Hashes      map[Algorithm]Digest `json:"hashes"`
	Settings

	// Bucket names the rate-limit bucket: the key's own id, or that of the key
	// it descends from.
	Bucket ID     `json:"bucket"`
	Budget Budget `json:"budget,omitzero"`

	// ParentID is the account's key that made this one, or the key that it
	// succeeds. MadeBy is the key of any kind that asked for it: zero if it was
	// imported, or stored by a release that did not record it.
	ParentID ID `json:"parent_id,omitzero"`
	MadeBy   ID `json:"made_by,omitzero"`

	// LifeMillis is the life that the key was last given on purpose, and that
	// its successor gets. It is zero if there is no expiry or no record.
	LifeMillis int64 `json:"life_ms,omitzero"`

	// Disabled is set by the account and Locked by a master. They are apart so
	// that the account cannot undo a master's decision, even in a race.
	Disabled bool `json:"disabled,omitzero"`
	Locked   bool `json:"locked,omitzero"`

	// A retrievable key keeps its secret encrypted, until it is revoked.
	Retrievable bool   `json:"retrievable,omitzero"`
	Sealed      []byte `json:"sealed,omitempty"`

	// RetireAt is the end of a rotated key's grace. It is apart from ExpiresAt
	// so that no update, even a racing one, can put it off.
	RotatedTo ID        `json:"rotated_to,omitzero"`
	RetireAt  time.Time `json:"retire_at,omitzero"`

	// LastUsedAt is kept with usage, and is set only where a store says so.
	LastUsedAt time.Time `json:"-"`

	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
	RevokedAt time.Time `json:"revoked_at,omitzero"`
}

// Revoked reports whether the key has been revoked, which is final.
func (k *Key) Revoked() bool { return !k.RevokedAt.IsZero() }

// Enabled reports whether neither the account nor a master has disabled the key.
func (k *Key) Enabled() bool { return !k.Disabled && !k.Locked }

// Expiry is when the key stops working, or zero.
func (k *Key) Expiry() time.Time { return Sooner(k.ExpiresAt, k.RetireAt) }

// Status is the key's state at now.
func (k *Key) Status(now time.Time) Status { return k.statusFields().status(now) }

// UniqueName is the text that no other current key of the account may share,
// or "" if the key holds no name.
func (k *Key) UniqueName() string {
	if k.Name == "" || k.Revoked() || k.Rotated() {
		return ""
	}
	return k.Name + " " + k.Resource.String()
}

// Validate checks the key's settings, and that they suit its kind.
func (k *Key) Validate() error {
	if err := cmp.Or(k.validate(), k.Budget.validate("budget")); err != nil {
		return err
	}
	if k.Kind == Publishable && k.Permission != None {
		return Invalid("permission", "must be none for a publishable key")
	}
	// Nothing would enforce these on a key that never goes through verification.
	if !k.Kind.ForCustomers() && (k.Permission != Full || len(k.Scopes)+len(k.Roles)+len(k.Operations)+len(k.Limits) > 0 ||
		!k.Resource.IsZero() || !k.RateLimit.IsZero() || !k.Budget.IsZero() || k.Metadata != "") {
		return Invalid("", "a %s key has no permission, scopes, roles, resource, operations, limits, budget or metadata to set", k.Kind)
	}
	return nil
}

// statusFields is what decides a key's status.
type statusFields struct {
	expires  int64 // Unix milliseconds; zero for never
	revoked  bool
	disabled bool
}

func (k *Key) statusFields() statusFields {
	s := statusFields{revoked: k.Revoked(), disabled: !k.Enabled()}
	if at := k.Expiry(); !at.IsZero() {
		s.expires = max(at.UnixMilli(), 1)
	}
	return s
}

func (s statusFields) status(now time.Time) Status {
	switch {
	case s.revoked:
		return StatusRevoked
	case s.expires != 0 && now.UnixMilli() >= s.expires:
		return StatusExpired
	case s.disabled:
		return StatusDisabled
	}
	return StatusActive
}

// Millis rounds t down to the precision that stores keep.
func Millis(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// After returns the time for a change made at now to a record last changed at
// last: now, unless a faster clock made the last change.
func After(last, now time.Time) time.Time {
	now = now.UTC().Truncate(time.Microsecond)
	if now.After(last) {
		return now
	}
	return last.Add(time.Microsecond)
}
