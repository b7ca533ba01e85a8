// Package store says what every feature needs of a database: keys, accounts,
// events and the change feed. What one feature alone needs is in its own folder.
//
// For every method, here and there:
//
//   - A write that returned nil is seen by every read that starts later.
//   - A write and its event are atomic in the end, but a concurrent reader may
//     see one before the other.
//   - After ErrUnknownOutcome the write may be visible now, later or never.
//     Repeating it is safe.
//   - A write takes effect as of its event's At, which the caller makes later
//     than the UpdatedAt it read.
package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// The errors that callers tell apart, with errors.Is.
var (
	ErrNotFound       = errors.New("not found")
	ErrTaken          = errors.New("already taken")
	ErrChanged        = errors.New("the record is not as it was read")
	ErrUnavailable    = errors.New("the store is out of reach")
	ErrUnknownOutcome = errors.New("the store did not confirm a write")
)

// AbsentIsFine drops ErrNotFound, for reads whose zero result says enough.
func AbsentIsFine(err error) error {
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// Unfinished marks an error met after part of a change was written: whatever
// it was, the change's outcome is now unknown. It returns nil for nil.
func Unfinished(err error) error {
	if err == nil || errors.Is(err, ErrUnknownOutcome) {
		return err
	}
	return fmt.Errorf("%w: %s", ErrUnknownOutcome, err.Error())
}

// Grants is the read behind a verification.
type Grants interface {
	// Grant finds a key, revoked or not, with its account's policy, in one read.
	Grant(ctx context.Context, digest key.Digest) (*key.Grant, error)
}

// StoredGrant is one row of a scan. Its Grant is nil if the row is no whole key.
type StoredGrant struct {
	Digest key.Digest
	Grant  *key.Grant
}

// GrantScanner reads many grants at little cost for each.
type GrantScanner interface {
	// ScanGrants lists up to limit rows, in a stable order of the store's
	// choosing, after the given digest or, if that is empty, from the start.
	// Fewer than limit is the end.
	ScanGrants(ctx context.Context, after key.Digest, limit int) ([]StoredGrant, error)
}

// Keys holds the keys. Those of the deployment itself belong to key.NoAccount.
type Keys interface {
	// AddKey stores a new key, or returns ErrTaken if a current key of the
	// account has its UniqueName. The key is under every account policy whose
	// change has returned, also one that raced it.
	AddKey(ctx context.Context, k *key.Key, e *audit.Event) error

	// AddFirstMasterKey is AddKey that succeeds once in the store's life, and
	// returns ErrTaken after that.
	AddFirstMasterKey(ctx context.Context, k *key.Key, e *audit.Event) error

	// UpdateKey writes the fields that p sets, and no others, to the key that
	// was read as k. It returns ErrTaken as AddKey does. It never brings a
	// revoked key back.
	UpdateKey(ctx context.Context, k *key.Key, p *key.Patch, e *audit.Event) error

	// UpdateKeyInTurn is UpdateKey if the key still has k's Version, and returns
	// ErrChanged if not. Such updates and rotations take effect one at a time.
	// UpdateKey and RevokeKey wait for none of them.
	UpdateKeyInTurn(ctx context.Context, k *key.Key, p *key.Patch, e *audit.Event) error

	// RevokeKey ends a key for good, writing the RevokedAt and UpdatedAt of k.
	// A nil event repeats an earlier revocation.
	RevokeKey(ctx context.Context, k *key.Key, e *audit.Event) error

	// RevokeKeyInBulk is RevokeKey for one of many keys of an account. The feed
	// gets a few rows a second for the account, in place of one for each key.
	RevokeKeyInBulk(ctx context.Context, k *key.Key, e *audit.Event) error

	// RotateKey adds next as AddKey does, and writes the RotatedTo, RetireAt
	// and RevokedAt of old, at once, as of next.UpdatedAt. It returns ErrTaken
	// if old has been rotated or revoked. The name passes from old to next.
	// It takes its turn as UpdateKeyInTurn does, for the Version that was read.
	RotateKey(ctx context.Context, read key.Version, old, next *key.Key, events []*audit.Event) error

	// SettleKey puts a key under its account's policy, as AddKey or RotateKey
	// would have done had it not been cut short.
	SettleKey(ctx context.Context, k *key.Key) error
	// ResealKey replaces the Sealed of a key, unless it has been revoked.
	ResealKey(ctx context.Context, k *key.Key) error

	// Key reads a key, without its LastUsedAt.
	Key(ctx context.Context, id key.ID) (key.Key, error)

	// KeysByDigest has, in order, each digest's key or nil.
	KeysByDigest(ctx context.Context, digests []key.Digest) ([]*key.Key, error)

	// AccountKeys lists up to limit keys, newest first, starting after the
	// given id or, if that is zero, at the top. Fewer than limit is the end.
	// They have their LastUsedAt as of the last roll-up of usage, and may lack their Sealed.
	AccountKeys(ctx context.Context, account key.AccountID, after key.ID, limit int) ([]key.Key, error)

	// AllKeys pages like AccountKeys through every key, in a stable order of
	// the store's choosing. They have both.
	AllKeys(ctx context.Context, after key.ID, limit int) ([]key.Key, error)

	// ResourceKeys pages like AccountKeys through the keys, of any account, that
	// are bound to a resource. They are as Key reads them.
	ResourceKeys(ctx context.Context, r key.Resource, after key.ID, limit int) ([]key.Key, error)

	// LastUsed is when a key last passed, or zero.
	LastUsed(ctx context.Context, k *key.Key) (time.Time, error)

	// Permissions maps each of an account's unrevoked keys to its permission.
	Permissions(ctx context.Context, account key.AccountID) (map[key.ID]key.Permission, error)

	// CountKeys is the size of that map, at less cost.
	CountKeys(ctx context.Context, account key.AccountID) (int, error)
}

// Accounts holds the accounts. Deleted ones stay, so that no id is used twice.
type Accounts interface {
	// AddAccount stores a new account, or returns ErrTaken.
	AddAccount(ctx context.Context, a *key.Account, e *audit.Event) error

	// UpdateAccount writes the fields that p sets. Once it has returned nil, a
	// changed policy is in the Grant of every unrevoked key of the account.
	UpdateAccount(ctx context.Context, id key.AccountID, p *key.AccountPatch, e *audit.Event) error

	// UpdateAccountInTurn is to UpdateAccount as UpdateKeyInTurn is to UpdateKey.
	UpdateAccountInTurn(ctx context.Context, a *key.Account, p *key.AccountPatch, e *audit.Event) error

	// DeleteAccount marks the account deleted at a.DeletedAt, for good. A nil
	// event repeats an earlier deletion. Revoking the keys is the caller's job.
	DeleteAccount(ctx context.Context, a *key.Account, e *audit.Event) error

	Account(ctx context.Context, id key.AccountID) (key.Account, error)

	// AllAccounts pages like AllKeys.
	AllAccounts(ctx context.Context, after key.AccountID, limit int) ([]key.Account, error)
}

// Events is the audit trail. Events are written with the changes they record.
type Events interface {
	// AddEvent records what changes nothing else. Adding it again adds nothing.
	AddEvent(ctx context.Context, e *audit.Event) error

	// Event reads one event.
	Event(ctx context.Context, account key.AccountID, id key.ID) (audit.Event, error)

	// Events pages like AccountKeys.
	Events(ctx context.Context, account key.AccountID, after key.ID, limit int) ([]audit.Event, error)
}

// IsNotFound reports whether err is ErrNotFound.
func IsNotFound(err error) bool { return errors.Is(err, ErrNotFound) }
