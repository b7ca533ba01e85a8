package keys

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

var errMadeAndRevoked = refusal.New(KeyRevoked, "the key that this call made has since been revoked")

// Resume finishes a call whose earlier try wrote its key and gave no answer.
// Unless it is done, there is no such key and the call starts afresh: should
// the earlier write land yet, it is of the same key.
func (s *Service) Resume(ctx context.Context, c authority.Caller) (issued Issued, done bool, err error) {
	if !c.Seed.Retried {
		return Issued{}, false, nil
	}
	k, err := s.Store.Key(ctx, c.Seed.ID)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return Issued{}, false, nil
	case err != nil:
		return Issued{}, true, err
	case k.Revoked():
		return Issued{}, true, errMadeAndRevoked
	}
	secret, err := secretOf(&k, c.Seed)
	if err != nil {
		return Issued{}, true, err
	}
	// The change is to the account, so as to cover a key that k succeeds.
	change := store.Change{AccountID: k.AccountID}
	return Issued{k, secret}, true, s.Commit(ctx, change, func(ctx context.Context) error {
		if err := errors.Join(s.Store.SettleKey(ctx, &k), s.Store.Publish(ctx, change)); err != nil {
			return store.Unfinished(err)
		}
		return s.Confirm(ctx, c, k, func(maker *key.Key) { forgetRetirement(maker, &k) })
	})
}

// secretOf makes a key's secret again, in the shape that the node of the earlier try gave it.
func secretOf(k *key.Key, seed key.Seed) (key.Secret, error) {
	prefix, _, _ := strings.Cut(k.Masked, "_")
	for lookup, digest := range k.Hashes {
		if digest == k.Digest {
			return key.Shape{Prefix: key.Prefix(prefix), Kind: k.Kind, Environment: k.Environment, Lookup: lookup}.From(seed), nil
		}
	}
	return "", fmt.Errorf("key %s has no hash that is its digest", k.ID)
}

// forgetRetirement keeps the end of its own grace from counting against a key that rotated itself into k.
func forgetRetirement(maker, k *key.Key) {
	if maker.RotatedTo == k.ID {
		maker.RetireAt = time.Time{}
	}
}

// MayHaveAgain refuses to give the secret of a key that c made a second time, if
// the key has been revoked or is, as they both are now, beyond c.
func (s *Service) MayHaveAgain(ctx context.Context, c authority.Caller, id key.ID) error {
	k, err := s.Auth.Key(ctx, c, authority.KeyRef{ID: id})
	if err != nil {
		return err
	}
	if k.Revoked() {
		return errMadeAndRevoked
	}
	maker, err := s.Store.Key(ctx, c.ID)
	if err != nil {
		return err
	}
	forgetRetirement(&maker, &k)
	return authority.RefuseOutranked(key.NewGrant(&maker, key.Policy{}).Outranked(&k))
}
