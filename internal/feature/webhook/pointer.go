package webhook

import (
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// expiryNotice is how long before a key expires its KeyExpiring event is due.
const expiryNotice = 7 * 24 * time.Hour

// Pointer names an event, and says enough of it to tell who wants it.
type Pointer struct {
	EventID   key.ID          `json:"event_id"`
	Type      audit.EventType `json:"type"`
	AccountID key.AccountID   `json:"account_id"`

	// Expiring is set while the event is only foreseen: it is the key whose
	// KeyExpiring event falls due at EventID's time.
	Expiring key.ID `json:"expiring,omitzero"`
}

// PointerTo names the event.
func PointerTo(e *audit.Event) Pointer {
	return Pointer{EventID: e.ID, Type: e.Type, AccountID: e.AccountID}
}

// Foresee names the KeyExpiring event for an expiry that the key is given at
// now. There is none if the key then has a week or less to live: whoever chose
// that expiry knows.
func Foresee(k *key.Key, expires, now time.Time) (Pointer, bool) {
	if !expires.Add(-expiryNotice).After(now) {
		return Pointer{}, false
	}
	return Pointer{EventID: noticeID(k, expires), Type: audit.KeyExpiring, AccountID: k.AccountID, Expiring: k.ID}, true
}

// ExpiringEvent returns the event that was foreseen as id, or nil if it no
// longer holds at now.
func ExpiringEvent(k *key.Key, id key.ID, now time.Time) *audit.Event {
	if k.Revoked() || k.Rotated() || !k.ExpiresAt.After(now) || noticeID(k, k.ExpiresAt) != id {
		return nil
	}
	expires := key.Encode(k.ExpiresAt.UTC())
	return &audit.Event{
		ID: id, Type: audit.KeyExpiring, At: id.Time(), AccountID: k.AccountID, KeyID: k.ID,
		Actor: audit.Actor{Type: audit.BySystem}, Changes: audit.Changes{"expires_at": {From: expires, To: expires}},
	}
}

// noticeID follows from the key and the expiry alone, so that however many
// nodes record the event, however often, it is one event.
func noticeID(k *key.Key, expires time.Time) key.ID {
	id := key.IDAt(key.Millis(expires).Add(-expiryNotice))
	sum := sha256.Sum256(binary.BigEndian.AppendUint64(k.ID[:], uint64(expires.UnixMilli())))
	copy(id[8:], sum[:])
	id[8] = id[8]&0x3f | 0x80
	return id
}
