package keys

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
)

// Actions are the things that a caller can do to one key. They tell a user
// interface what to offer and grant nothing: each call is judged when it is made.
type Actions struct{ Edit, Rotate, Reveal, Enable, Disable, Revoke bool }

// ActionsOf says what the caller can do to a key that it has read.
func ActionsOf(c authority.Caller, k *key.Key, now time.Time) Actions {
	if k.Revoked() || !c.May(key.Management) {
		return Actions{}
	}
	reach, stop := c.Outranked(k) == "", c.OutrankedToStop(k) == "" && k.ID != c.ID
	return Actions{
		Edit:    reach,
		Rotate:  reach && rotatable(c, k, now) == nil,
		Reveal:  reach && k.Retrievable,
		Enable:  reach && !k.Enabled() && setEnabled(c, &key.Patch{}, k, key.To(true)) == nil,
		Disable: stop && k.Enabled(),
		Revoke:  stop,
	}
}

// KeepsSecrets reports whether keys can be made retrievable.
func (s *Service) KeepsSecrets() bool { return s.canSeal(&key.Key{Retrievable: true}) == nil }

// Caps reports whether every new key of a kind is made to expire.
func (s *Service) Caps(kind key.Kind) bool { return !s.LatestExpiry(kind, s.Now()).IsZero() }
