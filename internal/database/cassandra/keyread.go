package cassandra

import (
	"context"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectKey            = cql.Named("SelectKey")
	selectListedKeys     = cql.Named("SelectListedKeys")
	selectKeyHash        = cql.Named("SelectKeyHash")
	selectFirstKeyHashes = cql.Named("SelectFirstKeyHashes")
	selectNextKeyHashes  = cql.Named("SelectNextKeyHashes")
)

// Key implements store.Keys.
func (s *Store) Key(ctx context.Context, id key.ID) (key.Key, error) {
	digest, err := s.digestOf(ctx, id)
	if err != nil {
		return key.Key{}, err
	}
	return s.keyByDigest(ctx, digest)
}

func (s *Store) digestOf(ctx context.Context, id key.ID) (digest key.Digest, err error) {
	err = s.readRow(ctx, selectKeyHash, args{gocql.UUID(id)}, &digest)
	return digest, err
}

func (s *Store) keyByDigest(ctx context.Context, digest key.Digest) (key.Key, error) {
	var r keyRow
	err := s.readRow(ctx, selectKey, args{digest}, append(r.sharedColumns(), &r.k.Sealed)...)
	if err == nil {
		_, err = r.key()
	}
	return r.k, err
}

// AccountKeys implements store.Keys.
func (s *Store) AccountKeys(ctx context.Context, account key.AccountID, after key.ID, limit int) ([]key.Key, error) {
	return fill(after, limit, func(after key.ID, limit int) ([]keyRow, error) {
		return readWeekly[keyRow](ctx, s, keysListing, selectListedKeys, account, after, oldestID, limit)
	}, func(r *keyRow) (key.ID, key.Key, error) {
		_, err := r.key()
		return r.k.ID, r.k, err
	})
}

// hashRow is a row of keys_by_id or of a resource's keys, with room for the key it points to.
type hashRow struct {
	id     key.ID
	digest key.Digest
	key    key.Key
	err    error
}

func (r *hashRow) columns() []any { return args{(*gocql.UUID)(&r.id), &r.digest} }

func (r *hashRow) decode() (key.ID, key.Key, error) { return r.id, r.key, r.err }

// AllKeys implements store.Keys.
func (s *Store) AllKeys(ctx context.Context, after key.ID, limit int) ([]key.Key, error) {
	return fill(after, limit, func(after key.ID, limit int) ([]hashRow, error) {
		st, values := selectNextKeyHashes, args{gocql.UUID(after), limit}
		if after.IsZero() {
			st, values = selectFirstKeyHashes, args{limit}
		}
		rows, err := readRows[hashRow](ctx, s, st, values...)
		if err != nil {
			return nil, err
		}
		return rows, s.follow(ctx, rows, func(ctx context.Context, k *key.Key) (err error) {
			k.LastUsedAt, err = s.RolledUpUse(ctx, k.AccountID, k.ID)
			return err
		})
	}, (*hashRow).decode)
}

// follow reads the key that each row points to, and passes it to then. Either
// step may leave the row out with store.ErrNotFound.
func (s *Store) follow(ctx context.Context, rows []hashRow, then func(context.Context, *key.Key) error) error {
	return each(ctx, len(rows), func(ctx context.Context, i int) error {
		r := &rows[i]
		if r.key, r.err = s.keyByDigest(ctx, r.digest); r.err == nil {
			r.err = then(ctx, &r.key)
		}
		return store.AbsentIsFine(r.err)
	})
}
