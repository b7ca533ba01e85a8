// Package service is what the management methods of every feature are built on.
package service

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Base checks callers, dates events and sees changes through to every node.
type Base struct {
	Auth  *authority.Authority
	Cache *cache.Cache
	Now   func() time.Time
}

// Writers is how many keys one call writes at a time.
const Writers = 16

// ChangeTimeout bounds the longest change: one to an account full of keys.
const ChangeTimeout = 5 * time.Minute

// Write runs a write that no cache can have seen the absence of, and so needs
// no wait. A write goes on if its caller hangs up, so as not to stop half-way.
func (b Base) Write(ctx context.Context, write func(context.Context) error) error {
	if err := b.Cache.Writable(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), ChangeTimeout)
	defer cancel()
	return write(ctx)
}

// Commit runs a write to what change names, and returns nil only once every
// node sees it.
func (b Base) Commit(ctx context.Context, change store.Change, write func(context.Context) error) error {
	return b.Write(ctx, func(ctx context.Context) error {
		return b.Cache.Commit(ctx, change, func() error { return write(ctx) })
	})
}

// turnTimeout bounds the wait for a record that others keep changing.
const turnTimeout = 20 * time.Second

// A Judge reads a record, and returns the write that it allows the caller, or a refusal.
type Judge func(context.Context, authority.Caller) (write func(context.Context) error, err error)

// CommitInTurn is Commit for a write that depends on what was read. Each time
// that the write returns store.ErrChanged, the record and the caller are judged anew.
func (b Base) CommitInTurn(ctx context.Context, c authority.Caller, change store.Change, judge Judge) error {
	write, err := judge(ctx, c)
	if err != nil {
		return err
	}
	return b.Commit(ctx, change, func(ctx context.Context) error {
		for began := time.Now(); time.Since(began) < turnTimeout; {
			if err = write(ctx); !errors.Is(err, store.ErrChanged) {
				return err
			}
			if c, err = b.Auth.Reread(ctx, c); err != nil {
				return err
			}
			if write, err = judge(ctx, c); err != nil {
				return err
			}
		}
		return fmt.Errorf("%w: other calls keep changing the record", store.ErrUnavailable)
	})
}

// NewEvent starts the record of a change to something last changed at last.
func (b Base) NewEvent(actor audit.Actor, typ audit.EventType, account key.AccountID, last time.Time) *audit.Event {
	return audit.NewEvent(typ, actor, account, last, b.Now())
}
