package cache

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/slowhash"
	"github.com/keyhold/keyhold/internal/core/store"
)

// prover bounds the slow hashes of a node. Each key has one under way or in
// line, so that guesses at one key delay another's first use by one hash.
type prover struct {
	slots chan struct{}
	mu    sync.Mutex
	turns map[key.ID]*proofTurn
}

type proofTurn struct {
	taken chan struct{}
	users int
}

func newProver() *prover {
	const coresPerSlot, mostSlots = 4, 4
	return &prover{slots: make(chan struct{}, min(max(runtime.GOMAXPROCS(0)/coresPerSlot, 1), mostSlots)), turns: map[key.ID]*proofTurn{}}
}

var errProverBusy = fmt.Errorf("%w: too many keys are waiting for a slow hash", store.ErrUnavailable)

// turn waits until no other request is proving the key.
func (p *prover) turn(ctx context.Context, id key.ID) (end func(), _ error) {
	p.mu.Lock()
	t := p.turns[id]
	if t == nil {
		t = &proofTurn{taken: make(chan struct{}, 1)}
		p.turns[id] = t
	}
	t.users++
	p.mu.Unlock()
	leave := func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if t.users--; t.users == 0 {
			delete(p.turns, id)
		}
	}
	select {
	case t.taken <- struct{}{}:
		return func() { <-t.taken; leave() }, nil
	case <-ctx.Done():
		leave()
		return nil, errProverBusy
	}
}

// prove returns the grant if secret is the key that was found under digest, by its lookup part, and else nil.
func (c *Cache) prove(ctx context.Context, secret key.Secret, digest key.Digest, g *key.Grant, now time.Time, from ForeignStore) (*key.Grant, error) {
	if g == nil || g.Proof == nil {
		return nil, nil
	}
	if passes, sure := g.Proof.Check(secret); sure {
		return grantIf(passes, g), nil
	}
	ctx, cancel := context.WithTimeout(ctx, Patience-c.config.Now().Sub(now))
	defer cancel()
	end, err := c.prover.turn(ctx, g.ID)
	if err != nil {
		return nil, err
	}
	// Another request, on this node or any other, may have proven it meanwhile.
	if g, err = from.Grant(ctx, digest); err != nil || g.Proof == nil {
		end()
		return nil, store.AbsentIsFine(err)
	}
	if passes, sure := g.Proof.Check(secret); sure {
		end()
		c.Drop(store.Change{KeyID: g.ID})
		return grantIf(passes, g), nil
	}
	select {
	case c.prover.slots <- struct{}{}:
	case <-ctx.Done():
		end()
		return nil, errProverBusy
	}
	// The hash outlives a request that gives up, so that the next one need not repeat it.
	result := make(chan bool, 1)
	go func(g *key.Grant) {
		defer end()
		result <- c.hashSlowly(context.WithoutCancel(ctx), secret, digest, g, from)
	}(g)
	select {
	case passes := <-result:
		if !passes {
			return nil, nil
		}
	case <-ctx.Done():
		return nil, errProverBusy
	}
	// It may have been revoked during the hash.
	g, err = from.Grant(ctx, digest)
	return g, store.AbsentIsFine(err)
}

// hashSlowly holds a slot, which it gives back. It stores the fast digest of a key that passes.
func (c *Cache) hashSlowly(ctx context.Context, secret key.Secret, digest key.Digest, g *key.Grant, to store.Proofs) bool {
	began := time.Now()
	input, _ := g.Proof.Input(secret)
	if slow, err := slowhash.Parse(g.Proof.Slow); err != nil || !slow.Matches(input) {
		// The slot rests for as long as it worked, so wrong guesses get half of it.
		time.AfterFunc(time.Since(began), func() { <-c.prover.slots })
		return false
	}
	<-c.prover.slots
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	fast, _ := key.Hasher{}.Digest(key.SHA256, input)
	if to.KeepProof(ctx, digest, fast) == nil { // otherwise the next use tries again
		c.Drop(store.Change{KeyID: g.ID})
	}
	return true
}

func grantIf(passes bool, g *key.Grant) *key.Grant {
	if !passes {
		return nil
	}
	return g
}
