package credit

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// receipt stands for credits that are held, and says how the ledger stood. The
// zero receipt is from no ledger.
type receipt struct {
	balance *localBalance
	amount  int64

	left      int64 // beside amount, as far as the node knew
	elsewhere int64 // in other nodes' blocks
	epoch     key.Epoch
	resetsAt  time.Time
}

// receipt needs p.mu.
func (p *localBalance) receipt(amount int64) receipt {
	return receipt{p, amount, min(p.left()+p.free, key.MaxCredits), p.elsewhere, p.version.epoch, p.refillAt}
}

// release ends a hold: it spends that many of its credits, at most all, and
// gives the rest back.
func (r *receipt) release(spent int64) {
	p, amount := r.balance, r.amount
	if *r = (receipt{}); amount == 0 {
		return
	}
	p.mu.Lock()
	p.spent, p.held = p.spent+min(spent, amount), p.held-amount
	if p.held == 0 && p.released != nil {
		select {
		case p.released <- struct{}{}:
		default:
		}
	}
	p.mu.Unlock()
}
