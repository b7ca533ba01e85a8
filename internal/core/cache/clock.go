package cache

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// maxSkew is how far a node's clock may be from the database's.
	maxSkew      = 600 * time.Millisecond
	syncInterval = time.Second
	// driftDivisor allows two clocks' rates to differ by one part in this many.
	driftDivisor = 2000
)

// ErrClockSkew means that this node's clock is not known to be close enough to
// the database's for change rows to be dated, or looked for, by it.
var ErrClockSkew = errors.New("this node's clock is too far from the database's")

// clock compares the wall clock with the database's. Between readings it
// carries the database's time forward on the monotonic clock, so a step of the
// wall clock shows at once.
type clock struct {
	now  func() time.Time
	best atomic.Pointer[reading]
}

// reading says that at the local time taken, the database's clock showed
// database, give or take doubt.
type reading struct {
	taken, database time.Time
	doubt           time.Duration
}

func (r *reading) at(now time.Time) time.Time { return r.database.Add(now.Sub(r.taken)) }

// sync takes a reading. A slow answer says little, so it replaces
// a better one only when it contradicts it or the better one has aged.
func (c *clock) sync(ctx context.Context, feed store.Feed) error {
	sent := c.now()
	database, err := feed.Time(ctx)
	if err != nil {
		return err
	}
	half := c.now().Sub(sent) / 2
	r := &reading{taken: sent.Add(half), database: database, doubt: half + time.Millisecond}
	if old := c.best.Load(); old != nil {
		doubt := old.doubt + r.taken.Sub(old.taken)/driftDivisor
		if doubt < r.doubt && old.at(r.taken).Sub(database).Abs() <= doubt+r.doubt {
			return nil
		}
	}
	c.best.Store(r)
	return nil
}

// check returns nil if the wall clock, when it showed now, was close enough.
func (c *clock) check(now time.Time) error {
	r := c.best.Load()
	if r == nil {
		return fmt.Errorf("%w: its clock has not been read yet", store.ErrUnavailable)
	}
	if skew := c.skew(now); skew.Abs()+r.doubt > maxSkew {
		return fmt.Errorf("%w: off by %s, give or take %s, and the limit is %s",
			ErrClockSkew, skew.Round(time.Millisecond), r.doubt.Round(time.Millisecond), maxSkew)
	}
	return nil
}

func (c *clock) skew(now time.Time) time.Duration {
	r := c.best.Load()
	if r == nil {
		return 0
	}
	return now.Round(0).Sub(r.at(now))
}
