package bolt

import (
	"bytes"
	"context"
	"errors"
	"time"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/transfer"
)

func keyByDigest(tx *bbolt.Tx, digest []byte) (key.Key, error) {
	return get[key.Key](tx, keysBucket, tx.Bucket(digestsBucket).Get(digest))
}

// KeysByDigest implements store.Keys.
func (s *Store) KeysByDigest(_ context.Context, digests []key.Digest) ([]*key.Key, error) {
	keys := make([]*key.Key, len(digests))
	return keys, s.view(func(tx *bbolt.Tx) error {
		for i, digest := range digests {
			if k, err := keyByDigest(tx, []byte(digest)); err == nil {
				keys[i] = &k
			} else if store.AbsentIsFine(err) != nil {
				return err
			}
		}
		return nil
	})
}

// importEach stores all the items in one transaction. write reports false, having
// written nothing, to refuse one.
func importEach[T any](s *Store, items []*transfer.Item[T], find func(*bbolt.Tx, []byte) (T, error), write func(*bbolt.Tx, *T) (bool, error)) error {
	if len(items) == 0 {
		return nil
	}
	return s.change(nil, func(tx *bbolt.Tx) error {
		for _, a := range items {
			stored, err := find(tx, []byte(a.Name))
			if err == nil {
				a.Stored = &stored
			} else if errors.Is(err, store.ErrNotFound) {
				record, e := a.Make(time.Now().UTC().Truncate(time.Microsecond))
				if a.Created, err = write(tx, record); a.Created {
					a.Stored, err = record, errors.Join(err, putEvent(tx, e))
				}
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// ImportKeys implements transfer.Importer.
func (s *Store) ImportKeys(_ context.Context, keys []*transfer.Item[key.Key]) error {
	return importEach(s, keys, keyByDigest, func(tx *bbolt.Tx, k *key.Key) (bool, error) {
		if tx.Bucket(keysBucket).Get(k.ID[:]) != nil || tx.Bucket(namesBucket).Get(under(k.AccountID, []byte(k.UniqueName()))) != nil {
			return false, nil
		}
		err := putKey(tx, nil, k)
		if err == nil && !k.LastUsedAt.IsZero() {
			err = raise(tx.Bucket(lastUsedBucket), k.ID[:], appendInt(nil, k.LastUsedAt.UnixMilli()))
		}
		return true, err
	})
}

// ImportAccounts implements transfer.Importer.
func (s *Store) ImportAccounts(_ context.Context, accounts []*transfer.Item[key.Account]) error {
	return importEach(s, accounts,
		func(tx *bbolt.Tx, id []byte) (key.Account, error) { return get[key.Account](tx, accountsBucket, id) },
		func(tx *bbolt.Tx, a *key.Account) (bool, error) {
			return true, put(tx, accountsBucket, []byte(a.ID), a)
		})
}

// ImportGateways implements transfer.Importer.
func (s *Store) ImportGateways(_ context.Context, gateways []*transfer.Item[gateway.Record]) error {
	return importEach(s, gateways,
		func(tx *bbolt.Tx, id []byte) (gateway.Record, error) {
			return get[gateway.Record](tx, gatewaysBucket, id)
		},
		func(tx *bbolt.Tx, g *gateway.Record) (bool, error) {
			return true, put(tx, gatewaysBucket, []byte(g.ID), g)
		})
}

// EachTopUp implements transfer.Importer. No transaction is open during a visit,
// which may be slow.
func (s *Store) EachTopUp(_ context.Context, visit func(key.AccountID, *credit.TopUp) error) error {
	const chunk = 1000
	type entry struct {
		id    []byte
		topUp credit.TopUp
	}
	for after := []byte(nil); ; {
		entries, err := page(s, topUpsBucket, nil, after, chunk, func(_ *bbolt.Tx, id, value []byte) (entry, error) {
			t, err := decode[credit.TopUp](value)
			return entry{bytes.Clone(id), t}, err
		})
		for i := 0; err == nil && i < len(entries); i++ {
			after = entries[i].id
			account, _, _ := bytes.Cut(after, []byte{0})
			err = visit(key.AccountID(account), &entries[i].topUp)
		}
		if err != nil || len(entries) < chunk {
			return err
		}
	}
}
