package bolt

import (
	"context"
	"errors"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// AddAccount implements store.Accounts.
func (s *Store) AddAccount(_ context.Context, a *key.Account, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		if tx.Bucket(accountsBucket).Get([]byte(a.ID)) != nil {
			return store.ErrTaken
		}
		return put(tx, accountsBucket, []byte(a.ID), a)
	})
}

// UpdateAccount implements store.Accounts.
func (s *Store) UpdateAccount(_ context.Context, id key.AccountID, p *key.AccountPatch, e *audit.Event) error {
	return s.editAccount(id, nil, e, func(a *key.Account) { *a = p.Apply(*a) })
}

// UpdateAccountInTurn implements store.Accounts.
func (s *Store) UpdateAccountInTurn(_ context.Context, a *key.Account, p *key.AccountPatch, e *audit.Event) error {
	return s.editAccount(a.ID, key.Precondition{a.Version()}, e, func(a *key.Account) { *a = p.Apply(*a) })
}

// DeleteAccount implements store.Accounts.
func (s *Store) DeleteAccount(_ context.Context, a *key.Account, e *audit.Event) error {
	return s.editAccount(a.ID, nil, e, func(stored *key.Account) { stored.DeletedAt = a.DeletedAt })
}

func (s *Store) editAccount(id key.AccountID, read key.Precondition, e *audit.Event, edit func(*key.Account)) error {
	return s.change(e, func(tx *bbolt.Tx) error {
		a, err := get[key.Account](tx, accountsBucket, []byte(id))
		if err != nil {
			return err
		}
		if !read.Allows(a.Version()) {
			return store.ErrChanged
		}
		edit(&a)
		if e != nil && e.At.After(a.UpdatedAt) {
			a.UpdatedAt = e.At
		}
		return errors.Join(put(tx, accountsBucket, []byte(id), a), putEntry(tx, store.Change{AccountID: id}))
	})
}

// Account implements store.Accounts.
func (s *Store) Account(_ context.Context, id key.AccountID) (key.Account, error) {
	return read[key.Account](s, accountsBucket, []byte(id))
}

// AllAccounts implements store.Accounts.
func (s *Store) AllAccounts(_ context.Context, after key.AccountID, limit int) ([]key.Account, error) {
	return page(s, accountsBucket, nil, []byte(after), limit, decodeValue[key.Account])
}
