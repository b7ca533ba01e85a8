package main

import (
	"context"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra"
)

// stalling is a store that obeys files named after key ids:
//
//	ID.hold   The next read of the key renames this to ID.held, and keeps its
//	          result back until that file is gone.
//	ID.early  Each write to the key shows its change row, pauses for the
//	          duration in this file, and only then lands.
type stalling struct {
	database.Store
	orders string

	// A write carries a change row of its own. Dated after the pause, that row
	// would announce the change afresh and so hide the fault. Stalled writes
	// therefore go through a store whose clock shows date.
	backdated *cassandra.Store
	dating    sync.Mutex
	date      time.Time
}

func (s *stalling) order(id key.ID, kind string) string {
	return filepath.Join(s.orders, id.String()+"."+kind)
}

func (s *stalling) Grant(ctx context.Context, digest key.Digest) (*key.Grant, error) {
	g, err := s.Store.Grant(ctx, digest)
	if err != nil {
		return nil, err
	}
	held := s.order(g.ID, "held")
	for err := os.Rename(s.order(g.ID, "hold"), held); err == nil; _, err = os.Stat(held) {
		time.Sleep(10 * time.Millisecond)
	}
	return g, nil
}

func (s *stalling) UpdateKeyInTurn(ctx context.Context, k *key.Key, p *key.Patch, e *audit.Event) error {
	return s.write(ctx, k.ID, func(st database.Store) error { return st.UpdateKeyInTurn(ctx, k, p, e) })
}

func (s *stalling) RevokeKey(ctx context.Context, k *key.Key, e *audit.Event) error {
	return s.write(ctx, k.ID, func(st database.Store) error { return st.RevokeKey(ctx, k, e) })
}

func (s *stalling) write(ctx context.Context, id key.ID, write func(database.Store) error) error {
	text, err := os.ReadFile(s.order(id, "early"))
	if err != nil {
		return write(s.Store)
	}
	pause, err := time.ParseDuration(string(text))
	if err != nil {
		return err
	}
	began := time.Now()
	if err := s.asOf(began, func() error { return s.backdated.Publish(ctx, store.Change{KeyID: id}) }); err != nil {
		return err
	}
	time.Sleep(pause)
	return s.asOf(began, func() error { return write(s.backdated) })
}

func (s *stalling) asOf(date time.Time, do func() error) error {
	s.dating.Lock()
	defer s.dating.Unlock()
	s.date = date
	return do()
}
