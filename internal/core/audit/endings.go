package audit

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// RevokeKey marks the key revoked and returns the event, or nil if it was already.
func RevokeKey(k *key.Key, actor Actor, now time.Time) *Event {
	if k.Revoked() {
		return nil
	}
	before := *k
	e := NewEvent(KeyRevoked, actor, k.AccountID, k.UpdatedAt, now)
	k.RevokedAt, k.UpdatedAt, k.Sealed = key.Millis(e.At), e.At, nil
	e.KeyID, e.Changes = k.ID, KeyChanges(&before, k)
	return e
}

// DeleteAccount marks the account deleted and returns the event, or nil if it was already.
func DeleteAccount(a *key.Account, actor Actor, now time.Time) *Event {
	if a.Deleted() {
		return nil
	}
	e := NewEvent(AccountDeleted, actor, a.ID, a.UpdatedAt, now)
	a.DeletedAt, a.UpdatedAt = key.Millis(e.At), e.At
	return e
}

// EraseAccount marks the account erased and returns the event, or nil if it was already.
func EraseAccount(a *key.Account, actor Actor, now time.Time) *Event {
	if a.Erased() {
		return nil
	}
	e := NewEvent(AccountErased, actor, a.ID, a.UpdatedAt, now)
	a.ErasedAt, a.UpdatedAt = key.Millis(e.At), e.At
	a.Erase()
	return e
}

// RetireKey marks the key as replaced by next, and ends it after grace or at its
// own expiry, whichever is sooner. With no grace it is revoked as well.
func RetireKey(k *key.Key, next key.ID, grace time.Duration, actor Actor, now time.Time) []*Event {
	before := *k
	e := NewEvent(KeyRotated, actor, k.AccountID, k.UpdatedAt, now)
	k.RotatedTo, k.RetireAt, k.UpdatedAt = next, key.Sooner(k.ExpiresAt, key.Millis(now.Add(grace))), e.At
	e.KeyID, e.Changes = k.ID, KeyChanges(&before, k)
	if grace > 0 {
		return []*Event{e}
	}
	return []*Event{e, RevokeKey(k, actor, now)}
}
