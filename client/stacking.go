package client

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// A pass records that a guard let a request through. It travels in the
// request's context, where the guards further in find it.
type pass struct {
	Question
	server  string
	verdict Verdict
	paid    int64 // at this server, by this guard and those outside it
	outer   *pass
}

type passKey struct{}

func passFrom(ctx context.Context) *pass {
	p, _ := ctx.Value(passKey{}).(*pass)
	return p
}

// admit judges q for a request that may have passed other guards. It spends only
// what q costs beyond what the request has paid, and makes no call if an earlier
// verdict answers q.
func (c *Client) admit(ctx context.Context, q Question) (_ *pass, err error) {
	p := &pass{Question: q, server: c.base, paid: 1, outer: passFrom(ctx)}
	if q.Cost != nil {
		p.paid = *q.Cost
	}
	// A context can outlive its request, or be handed to another.
	earlier := p.outer
	for earlier != nil && (earlier.server != p.server || earlier.Operation != q.Operation || earlier.Key.Reveal() != q.Key.Reveal()) {
		earlier = earlier.outer
	}
	if earlier != nil {
		owed := max(p.paid-earlier.paid, 0)
		if p.paid, q.Cost = earlier.paid+owed, &owed; owed == 0 && earlier.answers(q) {
			p.verdict = earlier.verdict
			return p, nil
		}
		if len(earlier.verdict.Limits) > 0 {
			q.Units = map[string]int64{key.Requests: 0} // it has been counted
		}
	}
	p.verdict, err = c.verifyBatched(ctx, q)
	return p, err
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
