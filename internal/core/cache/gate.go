package cache

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	gateSlots = 64
	// gateQueue is about as many as get through before a request gives up.
	gateQueue = 4096
	// unknownReadsPerSecond caps the reads that find nothing, for each kind of traffic.
	unknownReadsPerSecond = 1000
)

// Traffic is where a lookup comes from. Each has its own gate, so that a flood in
// one holds up no key in another.
type Traffic int

// The kinds of traffic.
const (
	Verifications Traffic = iota
	Customers             // management calls on the public listener
	Operators             // management calls on the private one
	trafficKinds
)

var errFlooded = fmt.Errorf("%w: too many unknown keys are waiting to be looked up", store.ErrUnavailable)

// gate admits reads for keys that the cache has never held. Nobody can tell
// beforehand whether such a key is real, so a read that finds one frees its
// slot at once, and a read that finds nothing keeps it a while longer. A flood
// of unknown keys then queues here, where keys that were cached never come.
type gate struct{ queue, slots chan struct{} }

func newGate() gate { return gate{make(chan struct{}, gateQueue), make(chan struct{}, gateSlots)} }

func (g gate) guard(read Read) Read {
	return func(ctx context.Context) (*key.Grant, error) {
		select {
		case g.queue <- struct{}{}:
			defer func() { <-g.queue }()
		default:
			return nil, errFlooded
		}
		select {
		case g.slots <- struct{}{}:
		case <-ctx.Done():
			return nil, errFlooded
		}
		grant, err := read(ctx)
		if errors.Is(err, store.ErrNotFound) {
			time.AfterFunc(gateSlots*time.Second/unknownReadsPerSecond, func() { <-g.slots })
		} else {
			<-g.slots
		}
		return grant, err
	}
}

// Gated runs a read for a credential that is never cached, such as a session,
// under its traffic's cap on reads that find nothing.
func (c *Cache) Gated(ctx context.Context, traffic Traffic, read func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	_, err := c.gates[traffic].guard(func(ctx context.Context) (*key.Grant, error) { return nil, read(ctx) })(ctx)
	return err
}
