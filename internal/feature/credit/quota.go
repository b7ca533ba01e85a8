package credit

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

var periods = [...]key.Period{"", key.Daily, key.Weekly, key.Monthly}

// follow takes on q if it is newer than the ledger's quota, and reports whether
// it was. What has been used stays used. The ledger must then be caught up.
func (l *Ledger) follow(q *key.Quota, now time.Time) bool {
	if q.IsZero() || !l.version().before(versionOf(q)) {
		return false
	}
	if !l.Quota.IsZero() && l.Quota.Anchor != q.Anchor {
		// Until the anchor moved, periods ended by the old one.
		l.roll(key.Sooner(q.Epoch.Time(), now))
	}
	l.Quota, l.Epoch = *q, q.Epoch
	return true
}

// roll forgets the use of the periods that have ended. Nodes stop spending from
// a block at the end of its period, so it is then void.
func (l *Ledger) roll(now time.Time) {
	anchor, now := time.UnixMilli(l.Quota.Anchor), key.Later(l.UsedAt, key.Millis(now))
	for _, p := range periods {
		if end := p.End(anchor, l.UsedAt); !end.IsZero() && !now.Before(end) {
			if delete(l.Used, p); p == l.Quota.Every {
				l.Blocks = nil
			}
		}
	}
	l.UsedAt, l.NextRefill = now, l.Quota.Every.End(anchor, now)
	l.Free = l.Quota.Amount - l.Used[l.Quota.Every] - l.Reserved()
}

// use counts credits as spent, or below zero as given back, in a ledger that has a quota.
func (l *Ledger) use(amount int64) {
	if l.Quota.IsZero() || amount == 0 {
		return
	}
	if l.Used == nil {
		l.Used = map[key.Period]int64{}
	}
	for _, p := range periods {
		l.Used[p] += amount
	}
}
