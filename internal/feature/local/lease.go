package local

import (
	"context"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
)

// Forever is the time since the last call of a client that has made none.
const Forever = 100 * 365 * 24 * time.Hour

// Lease says for how long kept verdicts may be used, and which may not.
type Lease struct {
	Store   string   `json:"store"`
	Millis  int64    `json:"lease_ms"`
	Changed []string `json:"changed"`
	Reset   bool     `json:"reset"`
}

// Lease answers a client that sent its last call since ago, and whose lease has left to run.
func (s Service) Lease(ctx context.Context, since, left time.Duration) (Lease, error) {
	loan, err := s.Cache.Lend(ctx, s.Now(), since, left)
	if err != nil {
		return Lease{}, err
	}
	l := Lease{Store: s.storeName(), Millis: max(loan.Length.Milliseconds(), 0), Changed: []string{}}
	if l.Reset = slices.Contains(loan.Changed, store.Change{}); l.Reset {
		return l, nil
	}
	for _, change := range loan.Changed {
		l.Changed = append(l.Changed, s.nameOf(change))
	}
	slices.Sort(l.Changed)
	l.Changed = slices.Compact(l.Changed)
	return l, nil
}
