package accounts

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Eraser removes what can name a person.
type Eraser interface {
	// EraseAccount writes the ErasedAt of a deleted account, and then applies
	// Erase to it and to every copy of its keys and events, and removes its
	// visitors' sessions and links. Keys and events keep their times. A nil event
	// repeats an earlier erasure, which finishes one that was cut short.
	EraseAccount(ctx context.Context, a *key.Account, e *audit.Event) error
}

// Erase is Delete, and also removes the names, metadata, notes and users' ids
// that the account has left anywhere. It can be repeated.
func (s *Service) Erase(ctx context.Context, c authority.Caller, id key.AccountID) error {
	// Once this has returned, no node lets the account's keys or visitors write more.
	if err := s.Delete(ctx, c, id); err != nil {
		return err
	}
	return store.Unfinished(s.Commit(ctx, store.Change{AccountID: id}, func(ctx context.Context) error {
		a, err := s.Store.Account(ctx, id)
		if err == nil {
			err = s.Store.EraseAnswers(ctx, id)
		}
		if err != nil {
			return err
		}
		return s.Store.EraseAccount(ctx, &a, audit.EraseAccount(&a, c.Actor(), s.Now()))
	}))
}
