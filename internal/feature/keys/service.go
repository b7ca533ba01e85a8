// Package keys issues, lists, changes, rotates, reveals and revokes keys.
package keys

import (
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

// Store is what keys need of a database.
type Store interface {
	store.Grants
	store.Proofs
	store.Keys
	store.Accounts
	store.Events
	store.Constants
	store.Publisher
	usage.Log
}

// Service manages keys.
type Service struct {
	service.Base
	Store  Store
	Hasher key.Hasher
	Ring   seal.Ring

	Prefix      key.Prefix
	MaxLifetime time.Duration // of an account's key; zero is no limit
	MaxKeys     int           // unrevoked keys in one account

	issuing [256]sync.Mutex // by hash of the account
}

// The reasons for which a call is refused.
const (
	SelfLockout    refusal.Reason = "self_lockout"
	NameTaken      refusal.Reason = "name_taken"
	KeyRevoked     refusal.Reason = "key_revoked"
	KeyRotated     refusal.Reason = "key_rotated"
	KeyDisabled    refusal.Reason = "key_disabled"
	NotRetrievable refusal.Reason = "not_retrievable"
	KeyLimit       refusal.Reason = "key_limit"
)
