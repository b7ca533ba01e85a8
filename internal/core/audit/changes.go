package audit

import (
	"bytes"
	"cmp"
	"encoding/json"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Changes holds the old and new value of each field that changed, under the
// field's name in the API.
type Changes map[string]Change

// Change is one field's old and new value; null stands for "not set".
type Change struct {
	From json.RawMessage `json:"from"`
	To   json.RawMessage `json:"to"`
}

// String returns the changes as JSON, no longer than the values in them.
func (c Changes) String() string { return string(key.Encode(c)) }

// KeyChanges compares two states of a key. A nil before is its creation.
func KeyChanges(before, after *key.Key) Changes {
	audited := func(k *key.Key) any {
		if k == nil {
			return nil
		}
		settings := k.Settings
		settings.ExpiresAt = k.Expiry()
		return struct {
			key.Settings
			Budget      key.Allowance   `json:"budget,omitzero"`
			Kind        key.Kind        `json:"kind"`
			Environment key.Environment `json:"environment"`
			Enabled     bool            `json:"enabled"`
			RevokedAt   time.Time       `json:"revoked_at,omitzero"`
			RotatedTo   key.ID          `json:"rotated_to,omitzero"`
			Retrievable bool            `json:"retrievable,omitzero"`
		}{settings, k.Budget.Allowance, k.Kind, k.Environment, k.Enabled(), k.RevokedAt, k.RotatedTo, k.Retrievable}
	}
	return Diff(audited(before), audited(after))
}

// AccountChanges compares two states of an account. A nil before is its creation.
func AccountChanges(before, after *key.Account) Changes {
	audited := func(a *key.Account) any {
		if a == nil {
			return nil
		}
		return struct {
			Name      string        `json:"name,omitzero"`
			Metadata  key.Metadata  `json:"metadata,omitzero"`
			Suspended bool          `json:"suspended"`
			RateLimit key.RateLimit `json:"ratelimit,omitzero"`
			key.Subscription
		}{a.Name, a.Metadata, a.Suspended, a.RateLimit, a.Subscription}
	}
	changes := Diff(audited(before), audited(after))
	delete(changes, "subscribed_at")
	if was := cmp.Or(before, &key.Account{}).Notes; was != after.Notes {
		changes[notesField] = Change{From: withheld(was), To: withheld(after.Notes)}
	}
	return changes
}

// Diff compares the members of two values that encode as JSON objects or null.
func Diff(before, after any) Changes {
	from, to := key.Members(before), key.Members(after)
	changes := Changes{}
	for _, side := range []map[string]json.RawMessage{from, to} {
		for name := range side {
			if !bytes.Equal(from[name], to[name]) {
				changes[name] = Change{From: orNull(from[name]), To: orNull(to[name])}
			}
		}
	}
	return changes
}

func orNull(v json.RawMessage) json.RawMessage {
	if v == nil {
		return json.RawMessage("null")
	}
	return v
}
