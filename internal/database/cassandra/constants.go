package cassandra

import (
	"cmp"
	"context"
	"math/rand/v2"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectPin = cql.Named("SelectPin")
	insertPin = cql.Named("InsertPin")
)

// Constant implements store.Constants.
func (s *Store) Constant(ctx context.Context, name string) (string, error) {
	return s.SetConstant(ctx, name, "")
}

// SetConstant implements store.Constants.
func (s *Store) SetConstant(ctx context.Context, name, value string) (stored string, err error) {
	ctx, cancel := context.WithTimeout(ctx, claimTimeout)
	defer cancel()
	for {
		if err := s.readRow(ctx, selectPin, args{name}, &stored); store.AbsentIsFine(err) != nil || stored != "" || value == "" {
			return stored, store.AbsentIsFine(err)
		}
		applied, err := s.swap(ctx, insertPin, name, value)
		if applied {
			return value, nil
		}
		if !wait.For(ctx, rand.N(100*time.Millisecond)) {
			return "", cmp.Or(err, errContested)
		}
	}
}
