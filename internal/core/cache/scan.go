package cache

import (
	"context"
	"math"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

const (
	// A cold cache is filled warmPage keys at a time, with no pause: each key
	// that it still lacks costs the database far more when a request asks for it.
	warmPage = 1000

	// warmRows times the cache's size bounds the rows that are read at that
	// pace, since most may be revoked keys.
	warmRows = 4

	// After that the scan reads, every scanInterval, one row for each
	// keysPerRow keys in the cache, and at most scanPage: 1.5% of the keys a
	// minute, and never over 1,500.
	scanInterval = 10 * time.Second
	keysPerRow   = 400
	scanPage     = 250

	scanTick    = time.Second
	scanTimeout = 10 * time.Second
)

// scanner goes round and round the stored keys.
type scanner struct {
	*Cache
	from store.GrantScanner

	after     key.Digest
	began     uint64 // the sequence at which this round did
	emptied   uint64 // the last invalidation of everything that it knows of
	refilling bool   // the cache held keys when that came
	warmLeft  int    // rows that may still be read at the quick pace
}

// Scan reads the stored keys in the background until ctx ends. It fills the
// cache, quickly at first and whenever everything has been invalidated, and
// then slowly brings in what no change names, such as an edit made by hand.
func (c *Cache) Scan(ctx context.Context, from store.GrantScanner) {
	s := scanner{Cache: c, from: from}
	s.restart()
	var due time.Time
	for pause := time.Duration(0); wait.For(ctx, pause); {
		now := c.config.Now()
		if c.stamps.all.sequence.Load() != s.emptied {
			s.restart()
		}
		// What is read before an invalidation of everything has settled does not last.
		if pause = scanTick; c.lease.failing() || int64(now.Sub(c.epoch)) < c.stamps.all.settles.Load() {
			continue
		}
		// A page that fails is tried again: no request waits for it.
		if s.warmLeft > 0 {
			if due = now.Add(scanInterval); s.page(ctx, warmPage) == nil {
				pause = 0
			}
		} else if !now.Before(due) {
			due = now.Add(scanInterval)
			_ = s.page(ctx, min(max(c.Len()/keysPerRow, 1), scanPage))
		}
	}
}

// Scanned is the number of rows that Scan has read.
func (c *Cache) Scanned() int64 { return c.scanned.Load() }

func (s *scanner) restart() {
	s.refilling = s.Len() >= s.config.Size/2
	s.after, s.emptied, s.warmLeft = "", s.stamps.all.sequence.Load(), warmRows*min(s.config.Size, math.MaxInt/warmRows)
}

func (s *scanner) page(ctx context.Context, limit int) error {
	ctx, cancel := context.WithTimeout(ctx, scanTimeout)
	defer cancel()
	if s.after == "" {
		s.began = s.stamps.sequence.Add(1)
	}
	read, now := s.beginRead(), s.config.Now()
	rows, err := s.from.ScanGrants(ctx, s.after, limit)
	if err != nil {
		return err
	}
	s.scanned.Add(int64(len(rows)))
	room := s.known.room()
	for _, row := range rows {
		if s.after = row.Digest; row.Grant == nil {
			continue
		}
		fresh := read
		fresh.grant, fresh.known = row.Grant, true
		s.known.update(row.Digest.Fingerprint(), func(held entry, present bool) (entry, bool) {
			status := row.Grant.Status(now)
			switch {
			case present && held.readAt > fresh.readAt:
				return held, false
			case present:
			case status == key.StatusRevoked || status == key.StatusExpired || room < fresh.weight():
				return held, false // a key that nobody has asked for evicts none
			default:
				room -= fresh.weight()
			}
			return fresh, true
		})
	}
	// A full cache gains nothing by haste, unless what fills it has been invalidated.
	if s.warmLeft -= len(rows); room <= 0 && !s.refilling {
		s.warmLeft = 0
	}
	if len(rows) < limit {
		s.after, s.warmLeft = "", 0
		s.stamps.scanned.Store(s.began)
	}
	return nil
}
