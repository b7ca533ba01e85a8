package keys

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// judgeBudget completes the budget that c gives a key, which has the budget
// before. own is the id that a new budget gets.
func judgeBudget(c authority.Caller, asked key.Allowance, before key.Budget, own key.ID, at time.Time) (key.Budget, error) {
	forbid := func(detail string) (key.Budget, error) {
		return before, &refusal.Error{Reason: refusal.Forbidden, Field: "budget", Detail: detail}
	}
	after := key.Budget{Allowance: asked, ID: before.ID, SetAt: key.After(before.SetAt, at), ByOperator: c.IsMaster()}
	switch {
	case asked == before.Allowance && (before.ByOperator || !c.IsMaster()):
		return before, nil
	case c.IsMaster():
	case c.Permission != key.Full:
		return forbid("only a full key or a master key may set a budget")
	case c.Budget() != nil:
		return forbid("a key that is under a budget may not set one")
	case before.ByOperator && before.Inherited:
		return forbid("the operator set this budget on a key that this one descends from: lower it there")
	case before.ByOperator && (asked.IsZero() || asked.Every != before.Every || asked.Amount > before.Amount):
		return forbid("the operator set this budget, so only its amount can be changed, and only lowered")
	default:
		after.ByOperator = before.ByOperator
	}
	if asked.IsZero() {
		return key.Budget{}, nil
	}
	if before.IsZero() || before.Inherited {
		after.ID = own
	}
	return after, nil
}

// spreadBudget follows a call that set k's budget, which was before. It gives the
// new one to the keys that shared the old as its owners did, and to those that
// descend from k and have none of their own. A key that one of them makes
// meanwhile is either listed here or revoked by Confirm, and it looks again
// until it finds no key to change.
func (s *Service) spreadBudget(ctx context.Context, c authority.Caller, k *key.Key, before key.Budget) error {
	for {
		var family []key.Key
		err := paging.EachPageOfKeys(func(after key.ID) ([]key.Key, error) {
			return s.Store.AccountKeys(ctx, k.AccountID, after, paging.MaxSize)
		},
			func(page []key.Key) error {
				family = append(family, page...)
				return nil
			})
		// A later change to k's budget stands, and spreads itself.
		if slices.ContainsFunc(family, func(now key.Key) bool { return now.ID == k.ID && !now.Budget.SetAt.Equal(k.Budget.SetAt) }) {
			return err
		}
		behind := budgetsBehind(family, k, before, c.IsMaster())
		if err != nil || len(behind) == 0 {
			return err
		}
		err = s.Commit(ctx, store.Change{AccountID: k.AccountID}, func(ctx context.Context) error {
			var group errgroup.Group
			group.SetLimit(service.Writers)
			for other, budget := range behind {
				group.Go(func() error {
					p, e := &key.Patch{Budget: key.To(budget)}, s.NewEvent(c.Actor(), audit.KeyUpdated, k.AccountID, other.UpdatedAt)
					e.KeyID, e.Changes = other.ID, audit.KeyChanges(other, new(p.Apply(*other)))
					return s.Store.UpdateKey(ctx, other, p, e)
				})
			}
			return group.Wait()
		})
		if err != nil {
			return err
		}
	}
}

// budgetsBehind returns the budget that each key of the account should have and has not.
func budgetsBehind(keys []key.Key, k *key.Key, before key.Budget, byOperator bool) map[*key.Key]key.Budget {
	children := map[key.ID][]*key.Key{}
	behind := map[*key.Key]key.Budget{}
	give := func(to *key.Key, inherited bool) {
		budget := k.Budget
		budget.Inherited = inherited && !budget.IsZero()
		same := to.Budget.ID == budget.ID && to.Budget.Allowance == budget.Allowance && to.Budget.ByOperator == budget.ByOperator
		later := to.Budget.SetAt.After(k.UpdatedAt)
		protected := to.Budget.ByOperator && to.Budget.ID != budget.ID && !byOperator
		if to.ID != k.ID && !to.Revoked() && !same && !later && !protected {
			behind[to] = budget
		}
	}
	for i := range keys {
		other := &keys[i]
		if children[other.ParentID] = append(children[other.ParentID], other); !before.IsZero() && !before.Inherited && other.Budget.ID == before.ID {
			give(other, other.Budget.Inherited)
		}
	}
	var descend func(parent *key.Key, inherited bool)
	descend = func(parent *key.Key, inherited bool) {
		own := children[parent.ID]
		delete(children, parent.ID) // parents from an edited export could form a ring
		for _, child := range own {
			if child.Budget.IsZero() || child.Budget.ID == before.ID || child.Budget.ID == k.Budget.ID || child.Budget.Inherited {
				inherits := inherited || parent.RotatedTo != child.ID
				give(child, inherits)
				descend(child, inherits)
			}
		}
	}
	descend(k, k.Budget.Inherited)
	return behind
}
