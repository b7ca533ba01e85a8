package cassandra

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	insertUsedToken = cql.Named("InsertUsedToken")
	selectUsedToken = cql.Named("SelectUsedToken")
)

// UseOnce implements store.Tokens.
func (s *Store) UseOnce(ctx context.Context, token key.Digest, note []byte, until time.Time) (first []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	leave, err := s.queueFor(ctx, string(token))
	if err != nil {
		return nil, err
	}
	defer leave()

	mine := gocql.UUID(key.NewID(s.config.Now()))
	for {
		applied, err := s.swap(ctx, insertUsedToken, []byte(token), mine, cell(ifSome(note)), s.ttlUntil(until))
		if applied {
			return note, nil
		}
		// An attempt that timed out may have won, which only a serial read can tell.
		var owner gocql.UUID
		q := s.query(ctx, selectUsedToken, args{[]byte(token)}).Consistency(gocql.Consistency(gocql.Serial))
		readErr := s.read(selectUsedToken, q, oneRow(&owner, &first))
		switch {
		case readErr == nil && owner == mine:
			return note, nil
		case readErr == nil:
			return first, store.ErrTaken
		case errors.Is(err, gocql.ErrNoConnections), !wait.For(ctx, rand.N(100*time.Millisecond)):
			return nil, cmp.Or(err, errContested)
		}
	}
}

// UsedWith implements store.Tokens.
func (s *Store) UsedWith(ctx context.Context, token key.Digest) (note []byte, err error) {
	err = s.readRow(ctx, selectUsedToken, args{[]byte(token)}, new(gocql.UUID), &note)
	return note, err
}
