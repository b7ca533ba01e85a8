package key

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
)

// Version tells one state of a record from another. It is the record's ETag.
type Version string

// VersionOf digests the values. Give it the content as well as the time of the
// last change, since a write that lands late leaves that time as it is.
func VersionOf(values ...any) Version {
	sum := sha256.Sum256(Encode(values))
	return Version(hex.EncodeToString(sum[:10]))
}

// Version changes with every change to the key. Its use is none.
func (k *Key) Version() Version {
	return VersionOf(k.ID, k.UpdatedAt.UnixMicro(), k.Settings, k.Disabled, k.Locked, k.Revoked(), k.Rotated())
}

// Version changes with every change to the account. It digests only what the
// account's own keys may read, so that it gives nothing else away.
func (a *Account) Version() Version {
	return VersionOf(a.ID, a.UpdatedAt.UnixMicro(), a.Name, a.Metadata, a.Suspended, a.RateLimit, a.Deleted())
}

// Precondition lists the versions that a change may be made to. None is any.
type Precondition []Version

// Allows reports whether the change may be made to v.
func (p Precondition) Allows(v Version) bool { return len(p) == 0 || slices.Contains(p, v) }
