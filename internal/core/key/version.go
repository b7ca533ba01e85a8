package key

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
)

// Version tells one state of a record from another.
type Version string

// versionOf digests a record's content, and not just the time of its last
// change, which a write that lands late leaves as it is.
func versionOf(values ...any) Version {
	sum := sha256.Sum256(Encode(values))
	return Version(hex.EncodeToString(sum[:10]))
}

// Version changes with every write to the key. Its use is none.
func (k *Key) Version() Version { return versionOf(k.ETag(), k.UpdatedAt.UnixMicro()) }

// ETag is the Version that callers see. It leaves the time out, since a listed
// copy that was repaired can have a later one than its key.
func (k *Key) ETag() Version {
	return versionOf(k.ID, k.Settings, k.Budget, k.Disabled, k.Locked, k.Revoked(), k.Rotated())
}

// Version changes with every change to the account, and is its ETag. It digests only what the
// account's own keys may read, so that it gives nothing else away.
func (a *Account) Version() Version {
	return versionOf(a.ID, a.UpdatedAt.UnixMicro(), a.Name, a.Metadata, a.Suspended, a.RateLimit, a.Subscription, a.Deleted())
}

// Precondition lists the versions that a change may be made to. None is any.
type Precondition []Version

// Allows reports whether the change may be made to v.
func (p Precondition) Allows(v Version) bool { return len(p) == 0 || slices.Contains(p, v) }
