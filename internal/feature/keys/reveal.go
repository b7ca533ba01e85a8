package keys

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/seal"
)

func (s *Service) canSeal(k *key.Key) error {
	if k.Retrievable && s.Ring.Empty() {
		return key.Invalid("retrievable", "needs the server to be started with --encryption-keys")
	}
	return nil
}

// Reveal returns the secret of a retrievable key, once the audit trail has
// recorded that it did.
func (s *Service) Reveal(ctx context.Context, c authority.Caller, id key.ID) (key.Secret, error) {
	k, err := s.reachable(ctx, c, id)
	switch {
	case err != nil:
		return "", err
	case k.Revoked():
		return "", refusal.New(KeyRevoked, "the key is revoked, and its secret erased")
	case !k.Retrievable:
		return "", refusal.New(NotRetrievable, "the key was not created as retrievable, so its secret is not stored: rotate it instead")
	}
	secret, err := s.Ring.Open(k.ID, k.Sealed)
	if err != nil {
		return "", refusal.Instead(err, seal.ErrNoKey, refusal.New(NotRetrievable, "this server lacks the encryption key that the secret is under"))
	}
	e := s.NewEvent(c.Actor(), audit.KeyRevealed, k.AccountID, k.UpdatedAt)
	e.KeyID = k.ID
	if err := s.Write(ctx, func(ctx context.Context) error { return s.Store.AddEvent(ctx, e) }); err != nil {
		return "", err
	}
	return secret, nil
}

// reachable admits the caller and reads a key that is no stronger than it.
func (s *Service) reachable(ctx context.Context, c authority.Caller, id key.ID) (key.Key, error) {
	k, err := s.Get(ctx, c, authority.KeyRef{ID: id})
	if err != nil {
		return key.Key{}, err
	}
	return k, authority.RefuseOutranked(c.Outranked(&k))
}
