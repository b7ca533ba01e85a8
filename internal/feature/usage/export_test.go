package usage

import "time"

const ForgetAfter = forgetAfter

func (m *Meter) Forget(now time.Time) { m.forget(now) }

func (m *Meter) Tallies() int { return len(m.tallies) }
