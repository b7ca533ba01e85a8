package bolt

import (
	"context"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/key"
)

// KeepProof implements store.Proofs.
func (s *Store) KeepProof(_ context.Context, digest, fast key.Digest) error {
	return s.change(nil, func(tx *bbolt.Tx) error {
		k, err := keyByDigest(tx, []byte(digest))
		if err != nil || !k.Prove(fast) {
			return err
		}
		return put(tx, keysBucket, k.ID[:], &k)
	})
}
