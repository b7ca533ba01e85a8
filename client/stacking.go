package client

import (
	"cmp"
	"maps"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// admit gets p's verdict, for a request that may have passed other guards. It
// spends only what p takes beyond what the request has paid, and makes no call
// if an earlier verdict answers it.
func (p *pass) admit() (err error) {
	if p.paid, p.paidUnits = 1, p.Units; p.Cost != nil {
		p.paid = *p.Cost
	}
	// A context can outlive its request, or be handed to another.
	earlier := p.outer
	for earlier != nil && (earlier.gate.Client.deployment != p.gate.Client.deployment || earlier.Operation != p.Operation || earlier.text != p.text) {
		earlier = earlier.outer
	}
	if p.earlier = earlier; earlier == nil {
		p.verdict, err = p.gate.verify(p.Context, &p.Question)
		return err
	}
	q, owed := p.Question, max(p.paid-earlier.paid, 0)
	p.paid, q.Cost = earlier.paid+owed, &owed
	if p.paidUnits, q.Units = unitsOwed(earlier.paidUnits, p.Units); owed == 0 && q.Units == nil && q.Reserve == 0 && earlier.answers(q) {
		p.verdict = earlier.verdict
		return nil
	}
	switch {
	case q.Units != nil:
		q.Units[key.Requests] += 0 // given, since it is 1 if left out
	case len(earlier.verdict.Limits) > 0:
		q.Units = map[string]int64{key.Requests: 0} // it has been counted
	}
	if p.verdict, err = p.gate.verify(p.Context, &q); p.verdict.Valid {
		p.verdict.Reservation = cmp.Or(p.verdict.Reservation, earlier.verdict.Reservation)
	}
	return err
}

// unitsOwed returns the higher of what has been paid and what is due of each
// unit, and by how much that is more than has been paid: nil if it is not. A
// negative amount is passed on, for the server to turn down.
func unitsOwed(paid, due map[string]int64) (total, owed map[string]int64) {
	_, counted := paid[key.Requests]
	if !counted && len(due) == 0 {
		return paid, nil
	}
	total, wanted := map[string]int64{key.Requests: 1}, map[string]int64{key.Requests: 1}
	maps.Copy(total, paid)
	maps.Copy(wanted, due)
	maps.DeleteFunc(wanted, func(unit string, n int64) bool { return n >= 0 && n <= total[unit] })
	for unit, n := range wanted {
		wanted[unit], total[unit] = n-total[unit], n
	}
	if len(wanted) == 0 {
		return total, nil
	}
	return total, wanted
}

// answers reports whether p's verdict shows that q, about the same key and
// operation, passes. Refusing is left to the server.
func (p *pass) answers(q Question) bool {
	sameResource := q.Resource == p.Resource || q.Resource != nil && p.Resource != nil && *q.Resource == *p.Resource
	if q.IP != p.IP || !sameResource {
		return false
	}
	v := &p.verdict
	shown := key.NewGrant(&key.Key{
		Kind: key.Kind(v.Kind), Environment: key.Environment(v.Environment), Settings: key.Settings{Permission: key.Permission(v.Permission), Scopes: v.Scopes},
	}, key.Policy{})
	rule := key.Request{Permission: key.Permission(q.Permission), Scopes: q.Scopes, Environment: key.Environment(q.Environment), Kind: key.Kind(q.Kind)}
	return shown.Judge(&rule, time.Now()) == key.Valid
}
