package bolt

import (
	"cmp"
	"context"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

type usedToken struct {
	expiring
	Note []byte `json:"note,omitempty"`
}

// UseOnce implements store.Tokens.
func (s *Store) UseOnce(_ context.Context, token key.Digest, note []byte, until time.Time) (first []byte, err error) {
	first = note
	err = s.change(nil, func(tx *bbolt.Tx) error {
		used, err := get[usedToken](tx, usedTokensBucket, []byte(token))
		if !store.IsNotFound(err) {
			first = used.Note
			return cmp.Or(err, store.ErrTaken)
		}
		return put(tx, usedTokensBucket, []byte(token), usedToken{expiring{until}, note})
	})
	return first, err
}

// UsedWith implements store.Tokens.
func (s *Store) UsedWith(_ context.Context, token key.Digest) ([]byte, error) {
	used, err := read[usedToken](s, usedTokensBucket, []byte(token))
	return used.Note, err
}
