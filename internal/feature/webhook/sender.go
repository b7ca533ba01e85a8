// Package webhook sends events to the endpoints that subscribe to them, signed
// as the Standard Webhooks specification says, at least once.
//
// Every event is written together with a pointer in the outbox. One node at a
// time holds the sender's lease. It sweeps the outbox, stores a delivery for
// each webhook that wants an event, and works off each webhook's deliveries in
// a worker of its own. Every step can be repeated, so a crash at any point costs
// at most a second copy of a request.
package webhook

import (
	"context"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/core/wait"
)

const (
	// pollInterval paces the lease's renewals, the watch on it, and retries
	// after the store has failed.
	pollInterval = 2 * time.Second
	// A holder stops holdFor after it began its last renewal, and a rival takes
	// over once it has seen no renewal for takeAfter. Each goes by its own
	// monotonic clock, so the two need not agree on the time.
	holdFor   = 8 * time.Second
	takeAfter = 10 * time.Second

	// settleTimeout bounds the writes that go on after the sender is told to stop.
	settleTimeout = 3 * time.Second
	pageSize      = 500
	storeCalls    = 16
)

// SenderConfig is what a Sender works with.
type SenderConfig struct {
	Store Store
	Ring  seal.Ring
	Body  func(*audit.Event) []byte
	Now   func() time.Time
	// Fit returns an error while the node's clock is too wrong to move a cursor by.
	Fit func() error
	Log *slog.Logger

	Alone        bool // no other process has the store, so a lease found there is dead
	AllowPrivate bool // turn off the guard on addresses
}

// Sender is one node's part in sending webhooks.
type Sender struct {
	config SenderConfig
	store  Store
	client *http.Client
	self   key.ID

	lastComplaint atomic.Int64 // Unix minutes
}

// NewSender returns a Sender that does nothing until it is run.
func NewSender(config SenderConfig) *Sender {
	return &Sender{config: config, store: config.Store, client: newClient(config.AllowPrivate), self: key.NewID(config.Now())}
}

// Run sends webhooks whenever this node can get the lease, until ctx ends.
// While there are no webhooks it costs one read every two seconds.
func (s *Sender) Run(ctx context.Context) {
	defer s.client.CloseIdleConnections()
	var (
		version int64
		seen    time.Time // when the lease was first seen at that version
	)
	for pause := time.Duration(0); wait.For(ctx, pause); pause = pollInterval {
		if !s.needed(ctx, false) {
			continue
		}
		lease, err := s.store.SenderLease(ctx)
		if err != nil {
			s.complain(ctx, err)
			continue
		}
		if lease.Version != version {
			version, seen = lease.Version, time.Now()
		}
		if s.config.Alone || lease.Holder.IsZero() || lease.Holder == s.self || time.Since(seen) > takeAfter {
			s.lead(ctx, lease)
		}
	}
}

// needed reports whether there are webhooks, and this node is fit to send them.
// If the store does not say, the answer is inDoubt.
func (s *Sender) needed(ctx context.Context, inDoubt bool) bool {
	some, err := s.store.AnyWebhooks(ctx)
	if s.complain(ctx, err); err != nil {
		return inDoubt
	}
	return some && s.config.Fit() == nil
}

// lead takes the lease, and sends for as long as it can keep it and is needed.
func (s *Sender) lead(ctx context.Context, lease SenderLease) {
	began := time.Now()
	if !s.swap(ctx, lease, s.self, lease.Cursors) {
		return
	}
	term, resign := context.WithCancel(ctx)
	lapse := time.AfterFunc(holdFor-time.Since(began), resign)
	defer lapse.Stop()

	work := &sweeper{workers: &workers{Sender: s, reading: make(chan struct{}, storeCalls), open: map[endpoint]*worker{}}}
	copy(work.cursors[:], lease.Cursors)
	work.running.Go(func() { work.sweep(term) })
	s.config.Log.Info("this node now sends the webhooks")
	for wait.For(term, pollInterval) && s.needed(term, true) {
		if began = time.Now(); s.pass(term, s.self, work.position()) {
			lapse.Reset(holdFor - time.Since(began))
		}
	}
	resign()
	work.running.Wait()

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	s.pass(ctx, key.ID{}, work.position())
}

// pass hands the lease, if this node has it, to itself or to nobody.
func (s *Sender) pass(ctx context.Context, to key.ID, cursors []key.ID) bool {
	lease, err := s.store.SenderLease(ctx)
	s.complain(ctx, err)
	return err == nil && lease.Holder == s.self && s.swap(ctx, lease, to, cursors)
}

func (s *Sender) swap(ctx context.Context, from SenderLease, to key.ID, cursors []key.ID) bool {
	swapped, err := s.store.SwapSenderLease(ctx, &SenderLease{Version: from.Version + 1, Holder: to, Cursors: cursors})
	s.complain(ctx, err)
	return swapped
}

// complain logs a failure of the store, at most once a minute.
func (s *Sender) complain(ctx context.Context, err error) {
	if minute := time.Now().Unix() / 60; err != nil && ctx.Err() == nil && s.lastComplaint.Swap(minute) != minute {
		s.config.Log.Warn("webhooks are held up, and will be tried again", "error", err)
	}
}
