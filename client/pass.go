package client

import (
	"context"
	"fmt"
	"io"
	"net/http"
)

// A pass records that a guard let a request through. It is the context of the
// request that goes on, where handlers and the guards further in find it. All
// that a check needs is in it, so that a check is one allocation.
type pass struct {
	context.Context //nolint:containedctx // It is one.
	Question
	gate    *gate
	verdict Verdict
	outer   *pass // the one before it in the context
	earlier *pass // the nearest of those that is for this key, operation and deployment

	// What has been paid to this deployment, by this guard and those outside it.
	paid      int64
	paidUnits map[string]int64

	request http.Request // the one that goes on
	text    string       // of Key
	cost    int64        // of Cost, if the guard has a Spend
}

func newPass(r *http.Request, g *gate, text string) *pass {
	p := &pass{Context: r.Context(), gate: g, outer: passFrom(r.Context()), text: text}
	p.Key, p.VerifyRequest, p.request = Secret{text: &p.text}, g.rule, *r.WithContext(p)
	return p
}

type passKey struct{}

func (p *pass) Value(key any) any {
	if key == (passKey{}) {
		return p
	}
	return p.Context.Value(key)
}

// Format keeps the key out of a printed context.
func (*pass) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "keyhold.pass") }

func passFrom(ctx context.Context) *pass {
	p, _ := ctx.Value(passKey{}).(*pass)
	return p
}
