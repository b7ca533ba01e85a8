package credit

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/wait"
)

const (
	// recallPoll is how often a node that holds blocks asks whether any is wanted.
	recallPoll = time.Second
	// RecallLife is how long a store shows a recall, and how soon one is repeated.
	RecallLife = 10 * time.Second
)

// Recall asks a node to give a lasting block back, or to exchange it for one
// that suits the balance as it is. One that goes astray only delays that.
type Recall struct {
	Node    key.ID
	Account key.AccountID // as Name.Stored gives it
	BlockAt int64         // the block's date in Unix milliseconds, which tells it from later ones
}

// recaller sends one node's recalls, off the request path.
type recaller struct {
	store Recalls // nil if the store serves only one node
	node  key.ID

	mu     sync.Mutex
	unsent []Recall
	asked  map[Recall]time.Time
	polled time.Time
}

// consider recalls the lasting blocks of a ledger if any is missed, or if they
// could make up the credits that a call lacks.
func (r *recaller) consider(account key.AccountID, l *Ledger, lacking int64, now time.Time) {
	var others int64
	wanted := false
	for node, b := range l.Blocks {
		if node != r.node {
			others += b.Amount
			wanted = wanted || missed(b.Amount, l.Free)
		}
	}
	if wanted || lacking > 0 && lacking <= l.Free+others {
		r.recallAll(account, l, now)
	}
}

func (r *recaller) recallAll(account key.AccountID, l *Ledger, now time.Time) {
	if r.store == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for node, b := range l.Blocks {
		recall := Recall{node, account, b.At.UnixMilli()}
		if _, asked := r.asked[recall]; !asked && node != r.node && b.lasting(now) {
			r.asked[recall], r.unsent = now, append(r.unsent, recall)
		}
	}
}

func (r *recaller) send(ctx context.Context, now time.Time) error {
	r.mu.Lock()
	unsent := r.unsent
	r.unsent = nil
	maps.DeleteFunc(r.asked, func(_ Recall, at time.Time) bool { return now.Sub(at) >= RecallLife })
	r.mu.Unlock()
	if len(unsent) == 0 {
		return nil
	}
	return r.store.AddRecalls(ctx, unsent, now)
}

// received returns the recalls for this node, if it is time to ask.
func (r *recaller) received(ctx context.Context, now time.Time) ([]Recall, error) {
	r.mu.Lock()
	due := r.store != nil && now.Sub(r.polled) >= recallPoll
	if due {
		r.polled = now
	}
	r.mu.Unlock()
	if !due {
		return nil, nil
	}
	return r.store.RecallsFor(ctx, r.node, now)
}

func (b *Bank) answerRecalls(ctx context.Context, now time.Time) error {
	if b.schedule.empty() {
		return nil
	}
	recalls, err := b.recalls.received(ctx, now)
	for _, recall := range recalls {
		if p := b.balances.find(nameOf(recall.Account)); p != nil {
			p.mu.Lock()
			if p.At.UnixMilli() == recall.BlockAt {
				p.recalled = true
				b.schedule.add(p, time.Time{})
			}
			p.mu.Unlock()
		}
	}
	return err
}

// Recall asks the other nodes for their blocks of some ledgers, and gives them
// time to answer. The balance of an account that is idle is then exact.
func (b *Bank) Recall(ctx context.Context, names []Name) error {
	const eachBlock = 4 * time.Millisecond
	var out time.Duration
	for i := 0; i < len(names) && b.recalls.store != nil; i++ {
		l, err := b.store.Ledger(ctx, names[i].Stored())
		if err != nil {
			return err
		}
		if delete(l.Blocks, b.node); len(l.Blocks) > 0 {
			b.recalls.recallAll(names[i].Stored(), &l, b.now())
			out += eachBlock
		}
	}
	if out == 0 {
		return nil
	}
	if err := b.recalls.send(ctx, b.now()); err != nil || wait.For(ctx, 2*recallPoll+briefIdleTime+out) {
		return err
	}
	return ctx.Err()
}
