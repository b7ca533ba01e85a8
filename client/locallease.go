package client

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	leaseTimeout = time.Second
	// The pause after a failed call grows from leasePause to leaseTimeout.
	leasePause = 100 * time.Millisecond
	// After idleAfter with no check or watch, the lease is left to lapse until the next.
	idleAfter = 10 * time.Second
)

// deadline is a time by two clocks. The monotonic one stands still while a machine sleeps.
type deadline struct{ time.Time }

func after(sent time.Time, millis int64) deadline {
	return deadline{sent.Add(time.Duration(millis) * time.Millisecond)}
}

func (d deadline) running(now time.Time) bool {
	return now.Before(d.Time) && now.UnixNano() < d.UnixNano()
}

// lease is what the last answer that counted has left standing. It never changes.
type lease struct {
	until      deadline
	store      string
	number     uint64 // of that answer
	lastNaming uint64 // the number of the last answer that named anything
}

// leases follows the server's answers.
type leases struct {
	current atomic.Pointer[lease]
	looks   atomic.Int64 // by watches

	mu    sync.RWMutex
	named map[string]uint64 // the last answer that had each name
	// everything is the last answer that named everything, or whose names are forgotten.
	everything uint64
}

// claim is what a verdict needs of the answers in order to stand.
type claim struct {
	names     []string
	unchecked uint64 // the first answer that may have named it unnoticed
}

// stands reports whether no answer up to the lease's has named c.
func (s *leases) stands(c *claim, upTo *lease) bool {
	if upTo.lastNaming >= c.unchecked {
		s.mu.RLock()
		named := s.everything >= c.unchecked || slices.ContainsFunc(c.names, func(name string) bool { return s.named[name] >= c.unchecked })
		s.mu.RUnlock()
		if named {
			return false
		}
	}
	c.unchecked = max(c.unchecked, upTo.number+1)
	return true
}

// forget drops the names of the answers up to one that every held verdict has been checked against.
func (s *leases) forget(upTo uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.everything = max(s.everything, upTo)
	maps.DeleteFunc(s.named, func(_ string, number uint64) bool { return number <= upTo })
}

type leaseCall struct {
	Since *int64 `json:"since_ms,omitzero"`
	Left  int64  `json:"left_ms"`
}

type leaseAnswer struct {
	Store   string   `json:"store"`
	Millis  int64    `json:"lease_ms"`
	Changed []string `json:"changed"`
	Reset   bool     `json:"reset"`
}

// renew keeps one call open while there are checks, until ctx ends.
func (s *leases) renew(ctx context.Context, c *Client, checks func() LocalStats) {
	var counted time.Time // when the last call that counted was sent
	uses, used := int64(0), time.Now()
	for pause := time.Duration(0); sleep(ctx, pause); {
		sent, stats := time.Now(), checks()
		if n := stats.Local + stats.Remote + s.looks.Load(); n != uses {
			uses, used = n, sent
		} else if sent.Sub(used) > idleAfter {
			pause = leasePause
			continue
		}
		body := leaseCall{Left: max(s.current.Load().until.Sub(sent).Milliseconds(), 0)}
		if !counted.IsZero() {
			body.Since = new(max(sent.Sub(counted).Milliseconds(), sent.UnixMilli()-counted.UnixMilli()) + 1)
		}
		limited, cancel := context.WithTimeout(ctx, leaseTimeout)
		answer, err := call[leaseAnswer](limited, c, request{method: http.MethodPost, route: "/v1/verify/lease", body: body, anonymous: true})
		cancel()
		if err == nil && answer.Store != "" && answer.Changed != nil && s.take(&answer, sent) {
			counted, pause = sent, 0
		} else {
			pause = min(pause+leasePause, leaseTimeout)
		}
	}
}

// take reports whether the answer counts.
func (s *leases) take(answer *leaseAnswer, sent time.Time) bool {
	old := s.current.Load()
	next := &lease{until: after(sent, answer.Millis), store: answer.Store, number: old.number + 1, lastNaming: old.lastNaming}
	if !next.until.running(time.Now()) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if answer.Reset || answer.Store != old.store {
		s.everything, next.lastNaming = next.number, next.number
	}
	for _, name := range answer.Changed {
		if s.named == nil {
			s.named = map[string]uint64{}
		}
		s.named[name], next.lastNaming = next.number, next.number
	}
	s.current.Store(next)
	return true
}

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
