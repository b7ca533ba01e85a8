package credit

// Receipt stands for credits that were spent. The zero Receipt is for none.
type Receipt struct {
	balance      *localBalance
	serial, cost int64
}

// Release ends a Hold, and gives the credits back unless they were spent.
func (r Receipt) Release(spent bool) {
	if p := r.balance; p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		if !spent {
			p.left += r.cost
		}
		if p.holds--; p.holds == 0 {
			p.released.Signal()
		}
	}
}

// Refund undoes a released spending, unless its block has gone back meanwhile.
// The credits are then lost, which errs on the safe side.
func (r Receipt) Refund() {
	if p := r.balance; p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.serial == r.serial {
			p.left += r.cost
		}
	}
}
