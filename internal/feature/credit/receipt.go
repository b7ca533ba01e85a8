package credit

// Receipt stands for credits that are held. The zero Receipt is for none.
type Receipt struct {
	balance *localBalance
	amount  int64
}

// Amount is how many credits are held.
func (r Receipt) Amount() int64 { return r.amount }

// Release ends a hold: it spends that many of its credits, at most all, and
// gives the rest back.
func (r Receipt) Release(spent int64) {
	p := r.balance
	if p == nil {
		return
	}
	p.mu.Lock()
	p.spent, p.held = p.spent+min(spent, r.amount), p.held-r.amount
	if p.held == 0 && p.released != nil {
		select {
		case p.released <- struct{}{}:
		default:
		}
	}
	p.mu.Unlock()
}
