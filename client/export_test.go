package client

import "runtime"

// HoldChecks makes c's checks wait as they do behind a call, until release.
func (c *Client) HoldChecks() (waiting func() int, release func()) {
	for held := false; !held; runtime.Gosched() { // the last call's drainer may still be at work
		c.checks.mu.Lock()
		held, c.checks.busy = !c.checks.busy, true
		c.checks.mu.Unlock()
	}
	return func() int {
		c.checks.mu.Lock()
		defer c.checks.mu.Unlock()
		return len(c.checks.waiting)
	}, c.drainChecks
}
