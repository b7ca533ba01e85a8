package accounts

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

// resolve returns p with the Subscription that it gives an account at the given time.
func (s *Service) resolve(ctx context.Context, p *key.AccountPatch, a *key.Account, at time.Time) (*key.AccountPatch, error) {
	if !p.Subscribe.Any() {
		return p, nil
	}
	resolved := *p
	resolved.Subscription = key.To(p.Subscribe.Apply(a.Subscription, at))
	if plan := p.Subscribe.Plan.Value; plan != "" && plan != a.Plan {
		return &resolved, s.Offered(ctx, key.Plan, "plan", plan)
	}
	return &resolved, nil
}

// confirmPlan follows the write of p. A deletion of its plan closes the plan
// first and lists the accounts second, so one side always sees the other.
func (s *Service) confirmPlan(ctx context.Context, p *key.AccountPatch) error {
	for id := p.Subscribe.Plan.Value; id != ""; {
		catalog, err := store.Catalog(ctx, s.Store)
		if err != nil {
			return store.Unfinished(err)
		}
		switch plan := catalog.Find(key.Plan, id); {
		case plan == nil:
			return key.Invalid("plan", "was deleted during the call, and the account's keys are refused until it has another")
		case !s.Now().Before(plan.ClosedUntil):
			return nil
		case !wait.For(ctx, cache.Term):
			return store.Unfinished(ctx.Err())
		}
	}
	return nil
}
