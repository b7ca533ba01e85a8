package local

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/reservation"
)

// MaxUses is how many uses one report may have.
const MaxUses = 1000

const (
	ticketUse = "ticket"
	// reportable is how long after its verdict's end a ticket is taken.
	reportable    = time.Hour
	reportTimeout = 20 * time.Second
	returnWidth   = 64
)

// ticket shows that a valid key was presented, and says what its verdict was good for.
type ticket struct {
	Account   key.AccountID          `json:"a"`
	Key       key.ID                 `json:"k"`
	Cost      int64                  `json:"c"` // of one call
	Calls     int64                  `json:"n"`
	Until     int64                  `json:"u"` // Unix milliseconds
	Allotment *reservation.Allotment `json:"l,omitzero"`
}

// Use is what a client has done with one kept verdict.
type Use struct {
	Ticket        string
	Calls, Unused int64
}

// Report counts the uses, unless a report with that id has been counted, and
// gives unused allotments back. It passes over what no ticket vouches for.
func (s Service) Report(ctx context.Context, id string, uses []Use) error {
	// It goes on if its caller hangs up, so as not to stop half-way.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reportTimeout)
	defer cancel()
	var (
		now     = s.Now()
		called  []ticket // each with the calls that were made
		returns errgroup.Group
	)
	returns.SetLimit(returnWidth)
	for _, use := range merged(uses) {
		var t ticket
		if !s.Reservations.Signer.Open(ticketUse, use.Ticket, &t) || use.Calls+use.Unused > t.Calls {
			continue
		}
		last := time.UnixMilli(t.Until).Add(reportable)
		if now.After(last) {
			continue
		}
		if a := t.Allotment; a != nil {
			returns.Go(func() error { return s.Reservations.Return(ctx, a, use.Unused, last) })
		}
		if t.Calls = use.Calls; t.Calls > 0 {
			called = append(called, t)
		}
	}
	if len(called) > 0 {
		returns.Go(func() error { return s.count(ctx, id, called, now) })
	}
	return returns.Wait()
}

// merged has each ticket once, so that its bound holds for the whole report.
func merged(uses []Use) map[string]Use {
	byTicket := make(map[string]Use, len(uses))
	for _, use := range uses {
		sum := byTicket[use.Ticket]
		byTicket[use.Ticket] = Use{use.Ticket, sum.Calls + use.Calls, sum.Unused + use.Unused}
	}
	return byTicket
}

func (s Service) count(ctx context.Context, id string, called []ticket, now time.Time) error {
	if _, err := s.Reservations.Store.UseOnce(ctx, store.Token("report", id), nil, now.Add(2*reportable)); err != nil {
		return refusal.Instead(err, store.ErrTaken, nil)
	}
	for _, t := range called {
		s.Meter.CountPasses(t.Account, t.Key, t.Calls, t.Calls*t.Cost, key.Sooner(now, time.UnixMilli(t.Until)))
	}
	return nil
}
