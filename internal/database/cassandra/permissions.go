package cassandra

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectPermissions       = cql.Named("SelectPermissions")
	selectListedPermissions = cql.Named("SelectListedPermissions")
)

// Permissions implements store.Keys.
func (s *Store) Permissions(ctx context.Context, account key.AccountID) (map[key.ID]key.Permission, error) {
	permissions, err := s.mappedPermissions(ctx, account)
	if err != nil {
		// The server refuses to read a map in which 100,000 removals lie.
		return s.listedPermissions(ctx, account)
	}
	return permissions, nil
}

func (s *Store) mappedPermissions(ctx context.Context, account key.AccountID) (map[key.ID]key.Permission, error) {
	var stored map[gocql.UUID]string
	if err := s.readRow(ctx, selectPermissions, args{account}, &stored); store.AbsentIsFine(err) != nil {
		return nil, err
	}
	permissions := make(map[key.ID]key.Permission, len(stored))
	for id, permission := range stored {
		permissions[key.ID(id)] = key.Permission(permission)
	}
	return permissions, nil
}

// CountKeys implements store.Keys.
func (s *Store) CountKeys(ctx context.Context, account key.AccountID) (int, error) {
	var size mapSize
	if err := s.readRow(ctx, selectPermissions, args{account}, &size); store.AbsentIsFine(err) != nil {
		permissions, err := s.listedPermissions(ctx, account)
		return len(permissions), err
	}
	return int(size), nil
}

// mapSize reads the count at the start of a map's or a set's wire form and skips the entries.
type mapSize int

func (n *mapSize) UnmarshalCQL(_ gocql.TypeInfo, data []byte) error {
	if len(data) >= 4 {
		*n = mapSize(binary.BigEndian.Uint32(data))
	}
	return nil
}

func (s *Store) listedPermissions(ctx context.Context, account key.AccountID) (map[key.ID]key.Permission, error) {
	weeks, err := s.weeks(ctx, account, keysListing, newestID, oldestID)
	if err != nil {
		return nil, err
	}
	permissions := map[key.ID]key.Permission{}
	for _, w := range weeks {
		// Row by row, since the revoked keys of a week may be many.
		err := s.read(selectListedPermissions, s.query(ctx, selectListedPermissions, args{account, w.week}), func(iter *gocql.Iter) error {
			var (
				id               gocql.UUID
				kind, permission string
				revokedAt        time.Time
			)
			for iter.Scan(&id, &kind, &permission, &revokedAt) {
				if kind != "" && revokedAt.IsZero() {
					permissions[key.ID(id)] = key.Permission(permission)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return permissions, nil
}
