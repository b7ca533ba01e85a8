// Package gateway works out what a gateway must be told to keep its copy of the
// keys current: a snapshot, then changes. No node remembers a gateway; the
// cursor says what it holds.
//
// The journal only names what changed, so each answer has a key's state as it
// is now, and telling it twice does no harm. An entry may land late, or before
// its write, so it counts as settled only once it is older than cache.Overlap.
// Younger entries are looked at again on every call. The cursor carries a
// fingerprint of what they came to last time, and while that stays the same
// there is nothing to say.
package gateway

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	// MaxWait is the longest that a call waits for a change.
	MaxWait = time.Minute

	// tick is how often waiting calls, all together, look at the journal.
	tick = 250 * time.Millisecond

	// maxCursorAge leaves a margin before the journal forgets.
	maxCursorAge = JournalLife - 10*time.Minute
)

// Key is a key that can pass, with no ciphertext. Its Scopes are those of a verdict.
type Key struct {
	key.Key
	Plan *key.Offer // of its account, or nil
	// Limited says that limits, credits or a budget apply, which only a server can spend.
	Limited bool
}

// Page is one answer. No key is in both of its lists.
type Page struct {
	Keys    []Key
	Removed []key.ID
	Cursor  string
	More    bool // the next call has more to say at once
}

// Request asks for the next page.
type Request struct {
	Cursor string        // "" begins a snapshot
	Limit  int           // of keys in a page of the snapshot
	Wait   time.Duration // for a change, if there is none yet

	// Admit returns an error once the caller's key no longer works.
	Admit func(context.Context) error
	// Stop ends the wait early when it is closed.
	Stop <-chan struct{}
}

// Syncer answers the gateways that call one node.
type Syncer struct {
	store Store
	now   func() time.Time
	timed func() error

	turn   chan struct{} // guards latest
	latest *journalRead
}

// NewSyncer returns a Syncer. timed returns an error while now is too far from
// the clocks that date the journal.
func NewSyncer(s Store, now func() time.Time, timed func() error) *Syncer {
	return &Syncer{store: s, now: now, timed: timed, turn: make(chan struct{}, 1)}
}

// Sync returns the next page for g. After the snapshot, a page that is not More
// completes every change that was acknowledged before Sync was called. It
// returns store.ErrNotFound if the gateway is deleted meanwhile.
func (s *Syncer) Sync(ctx context.Context, g Record, r Request) (page Page, err error) {
	now := s.now()
	c := cursor{Scope: scopeOf(&g), Began: now.UnixMilli(), Settled: now.Add(-cache.Overlap).UnixMilli(), Paging: true}
	if r.Cursor != "" {
		c, err = decodeCursor(g.ID, r.Cursor)
	}
	if err == nil {
		err = s.timed()
	}
	switch settled := time.UnixMilli(c.Settled); {
	case err != nil:
	case c.Scope != scopeOf(&g):
		err = errRescoped
	case settled.Before(now.Add(-maxCursorAge)):
		err = gone("it is too old")
	case settled.After(now):
		err = errClockBack
	case c.Paging:
		page, err = s.snapshot(ctx, &g, &c, r.Limit)
	default:
		page, err = s.await(ctx, &g, &c, r, now)
	}
	if err == nil {
		err = r.Admit(ctx)
	}
	if err != nil {
		return Page{}, err
	}
	page.Cursor = c.encode(g.ID)
	return page, nil
}

var (
	errRescoped  = gone("the gateway's APIs have changed")
	errClockBack = gone("the clock has been put back")
)

// await moves c forward until there is something to say or the wait is over.
func (s *Syncer) await(ctx context.Context, g *Record, c *cursor, r Request, called time.Time) (Page, error) {
	over := time.NewTimer(r.Wait)
	defer over.Stop()
	for notBefore := called; ; notBefore = s.now().Add(-tick) {
		// Entries are now dated behind the cursor, and by the end of the wait the
		// clock may have caught up and left no sign of it.
		if s.now().UnixMilli() < c.Settled {
			return Page{}, errClockBack
		}
		from, err := s.read(ctx, time.UnixMilli(c.Settled), notBefore)
		if err != nil {
			return Page{}, err
		}
		page, err := from.advance(ctx, g, c)
		if err != nil || len(page.Keys)+len(page.Removed) > 0 || page.More && s.now().Sub(called) > time.Second {
			return page, err
		}
		if page.More {
			continue
		}
		select {
		case <-ctx.Done():
			return Page{}, ctx.Err()
		case <-over.C:
			return page, nil
		case <-r.Stop:
			return page, nil
		case <-time.After(tick):
		}
		if err := r.Admit(ctx); err != nil {
			return Page{}, err
		}
	}
}

// snapshot reads the next page of g's keys. Whatever changes while the pages
// are read is dated after c.Settled, and so follows them.
func (s *Syncer) snapshot(ctx context.Context, g *Record, c *cursor, limit int) (page Page, err error) {
	from := s.newJournalRead()
	for c.Paging && limit > 0 {
		keys, err := s.nextKeys(ctx, g, c, limit)
		if err != nil {
			return Page{}, err
		}
		found, err := collect(ctx, keys, func(ctx context.Context, k key.Key) ([]outcome, error) {
			if k.Revoked() || !g.Serves(k.Resource) {
				return nil, nil
			}
			return from.judge(ctx, k, 0)
		})
		if err != nil {
			return Page{}, err
		}
		for _, o := range found {
			if o.key != nil {
				page.Keys = append(page.Keys, *o.key)
			}
		}
		limit -= len(keys)
	}
	page.More = c.Paging
	return page, nil
}

// nextKeys reads up to limit keys that may be g's, and moves c past them.
func (s *Syncer) nextKeys(ctx context.Context, g *Record, c *cursor, limit int) (keys []key.Key, err error) {
	if g.Type == AI {
		keys, err = s.store.AccountKeys(ctx, g.AccountID, c.After, limit)
	} else if int(c.API) < len(g.APIs) {
		keys, err = s.store.ResourceKeys(ctx, key.Resource{Type: key.RESTAPI, ID: g.APIs[c.API]}, c.After, limit)
	}
	if len(keys) == limit {
		c.After = keys[len(keys)-1].ID
	} else {
		c.API, c.After = c.API+1, key.ID{}
		c.Paging = int(c.API) < len(g.APIs)
	}
	return keys, err
}
