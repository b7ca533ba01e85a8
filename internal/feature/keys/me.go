package keys

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
)

// Identity is what any key may learn about itself.
type Identity struct {
	Key         key.Key
	AccountName string
}

// Me describes the calling key.
func (s *Service) Me(ctx context.Context, c authority.Caller) (Identity, error) {
	if c.Kind == key.Gateway {
		return Identity{}, refusal.New(refusal.Forbidden, "a gateway key may call only its own sync route")
	}
	if err := s.Auth.AdmitAlone(c, key.None); err != nil {
		return Identity{}, err
	}
	k, err := s.Auth.Key(ctx, c, authority.KeyRef{ID: c.ID})
	if err != nil || c.IsMaster() {
		return Identity{Key: k}, err
	}
	a, err := s.Auth.AnyAccount(ctx, c, c.AccountID)
	return Identity{k, a.Name}, err
}
