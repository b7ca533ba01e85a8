package accounts

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// resumeCreate is done if an earlier try of the call made the account, which
// the id of the account's first event tells.
func (s *Service) resumeCreate(ctx context.Context, c authority.Caller, id key.AccountID) (made WithKeys, done bool, err error) {
	if !c.Seed.Retried {
		return made, false, nil
	}
	a, err := s.Store.Account(ctx, id)
	if err == nil {
		_, err = s.Store.Event(ctx, id, c.Seed.IDAt(a.CreatedAt))
	}
	if err != nil {
		return made, !store.IsNotFound(err), err
	}
	made, err = s.Get(ctx, c, id)
	return made, true, err
}
