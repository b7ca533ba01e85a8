package usage

import (
	"slices"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

const hourMillis = int64(time.Hour / time.Millisecond)

// tally counts one key. What a request touches comes first, to share a cache line.
type tally struct {
	mu       sync.Mutex
	queued   bool  // in the meter's dirty list, or being flushed from it
	active   bool  // used since the meter last looked
	lastUsed int64 // Unix milliseconds
	current  total // the one that was counted last; its count is zero at first

	others      []total
	usedWritten int64
	id          int64
	key         key.ID
	account     key.AccountID
}

type total struct {
	hour                 int32 // since 1970
	code                 key.Code
	count, cost, written int64
}

// count reports whether the tally must now be put in the dirty list.
func (t *tally) count(code key.Code, cost int64, now time.Time) bool {
	ms := now.UnixMilli()
	t.mu.Lock()
	if hour := int32(ms / hourMillis); t.current.hour != hour || t.current.code != code {
		t.turnTo(hour, code)
	}
	if t.current.count++; code == key.Valid {
		t.current.cost += cost
		t.lastUsed = max(t.lastUsed, ms)
	}
	first := t.mark()
	t.mu.Unlock()
	return first
}

func (t *tally) turnTo(hour int32, code key.Code) {
	if i := t.find(hour, code); i >= 0 {
		t.current, t.others[i] = t.others[i], t.current
		return
	}
	if t.current.count > 0 {
		t.others = append(t.others, t.current)
	}
	t.current = total{hour: hour, code: code}
}

func (t *tally) find(hour int32, code key.Code) int {
	return slices.IndexFunc(t.others, func(o total) bool { return o.hour == hour && o.code == code })
}

func (t *tally) touch(now time.Time) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lastUsed = max(t.lastUsed, now.UnixMilli())
	return t.mark()
}

func (t *tally) mark() (first bool) {
	first, t.queued, t.active = !t.queued, true, true
	return first
}

// each visits every total. The caller holds the lock.
func (t *tally) each(visit func(*total)) {
	visit(&t.current)
	for i := range t.others {
		visit(&t.others[i])
	}
}

func (o *total) start() time.Time { return time.UnixMilli(int64(o.hour) * hourMillis).UTC() }

// snapshot returns what has yet to be written.
func (t *tally) snapshot() Tally {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := Tally{ID: t.id, KeyID: t.key}
	if t.lastUsed > t.usedWritten {
		s.LastUsed = time.UnixMilli(t.lastUsed).UTC()
	}
	t.each(func(o *total) {
		if o.count > o.written {
			s.Totals = append(s.Totals, Total{Start: o.start(), KeyID: t.key, Code: o.code.String(), Count: o.count, Cost: o.cost})
		}
	})
	return s
}

func (t *tally) written(s *Tally) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.usedWritten = max(t.usedWritten, s.LastUsed.UnixMilli())
	t.each(func(o *total) {
		for _, w := range s.Totals {
			if w.Code == o.code.String() && w.Start.Equal(o.start()) {
				o.written = max(o.written, w.Count)
			}
		}
	})
}

// stillDirty ends a flush of the tally, and reports whether it must be queued
// again. Written totals are dropped once no request can still fall in their hour.
func (t *tally) stillDirty(now time.Time) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.others = slices.DeleteFunc(t.others, func(o total) bool { return o.count == o.written && now.Sub(o.start()) > 2*time.Hour })
	t.queued = t.lastUsed > t.usedWritten
	t.each(func(o *total) { t.queued = t.queued || o.count > o.written })
	return t.queued
}

func (t *tally) takeActive() (was bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	was, t.active = t.active, false
	return was
}
