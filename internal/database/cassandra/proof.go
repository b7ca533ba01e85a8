package cassandra

import (
	"bytes"
	"context"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	setKeyHashes       = cql.Named("SetKeyHashes")
	setListedKeyHashes = cql.Named("SetListedKeyHashes")
)

// KeepProof implements store.Proofs. It writes one cell, which no change of a key writes.
func (s *Store) KeepProof(ctx context.Context, digest, fast key.Digest) error {
	k, err := s.keyByDigest(ctx, digest)
	if err != nil || !k.Prove(fast) {
		return err
	}
	b := s.newBatch("KeepProof", key.After(k.UpdatedAt, s.config.Now()))
	b.add(setKeyHashes, k.Hashes, k.Digest)
	b.add(setListedKeyHashes, k.Hashes, k.AccountID, weekOf(k.ID), gocql.UUID(k.ID))
	return s.apply(ctx, b)
}

// proofCell decodes a key's hashes only if they may hold a proof, since a verdict needs no others.
type proofCell map[key.Algorithm]key.Digest

// UnmarshalCQL implements gocql.Unmarshaler.
func (c *proofCell) UnmarshalCQL(info gocql.TypeInfo, data []byte) error {
	if *c = nil; !bytes.Contains(data, []byte(key.ByLookup)) {
		return nil
	}
	return gocql.Unmarshal(info, data, (*map[key.Algorithm]key.Digest)(c))
}
