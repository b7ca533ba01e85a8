package bolt

import (
	"context"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Grant implements store.Grants.
func (s *Store) Grant(_ context.Context, digest key.Digest) (g *key.Grant, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		g, err = grantOf(tx, tx.Bucket(digestsBucket).Get([]byte(digest)))
		return err
	})
	return g, err
}

// ScanGrants implements store.GrantScanner.
func (s *Store) ScanGrants(_ context.Context, after key.Digest, limit int) ([]store.StoredGrant, error) {
	return page(s, digestsBucket, nil, []byte(after), limit, func(tx *bbolt.Tx, digest, id []byte) (store.StoredGrant, error) {
		g, _ := grantOf(tx, id) // a lookup of the key reports the damage
		return store.StoredGrant{Digest: key.Digest(digest), Grant: g}, nil
	})
}

func grantOf(tx *bbolt.Tx, id []byte) (*key.Grant, error) {
	k, err := get[key.Key](tx, keysBucket, id)
	var account key.Account
	if err == nil && k.AccountID != key.NoAccount {
		account, err = get[key.Account](tx, accountsBucket, []byte(k.AccountID))
	}
	if err != nil {
		return nil, err
	}
	return key.NewGrant(&k, account.Policy), nil
}
