package usage

import (
	"context"
	"slices"
	"strings"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Group says what a report on every account keeps apart, beside periods and codes.
type Group string

// The groups.
const (
	ByKey     Group = "key"
	ByAccount Group = "account"
	ByCode    Group = "code"
)

// accountsAtOnce is how many accounts such a report reads before it hands any on.
const accountsAtOnce = 64

// ReportAll returns one page of every account's totals.
func (s *Service) ReportAll(ctx context.Context, c authority.Caller, q Query, group Group, p paging.Request) (paging.Page[Tally], error) {
	if err := s.prepareAll(ctx, c, &q, group); err != nil {
		return paging.Page[Tally]{}, err
	}
	return paging.Read(paging.List[Tally]{
		Name: "usage by " + string(group),
		Read: func(position string, limit int) (rows []Tally, err error) {
			var after Tally
			if account, rest, found := strings.Cut(position, " "); found {
				after.Account = key.AccountID(account)
				after.Total, err = parsePosition(rest)
			}
			if err == nil {
				err = s.walkAll(ctx, q, group, after, func(t Tally) bool {
					rows = append(rows, t)
					return len(rows) < limit
				})
			}
			return rows, err
		},
		Position: func(t *Tally) string { return string(t.Account) + " " + position(&t.Total) },
	}, p)
}

// EachOfAll visits every total that ReportAll would page through, until visit returns false.
func (s *Service) EachOfAll(ctx context.Context, c authority.Caller, q Query, group Group, visit func(Tally) bool) error {
	if err := s.prepareAll(ctx, c, &q, group); err != nil {
		return err
	}
	return s.walkAll(ctx, q, group, Tally{}, visit)
}

// prepareAll gives each hour to the range that holds its start, so that
// adjacent ranges share none wherever they meet.
func (s *Service) prepareAll(ctx context.Context, c authority.Caller, q *Query, group Group) error {
	if err := c.MustBeMaster("read every account's usage"); err != nil {
		return err
	}
	if group != ByKey && !q.KeyID.IsZero() {
		return key.Invalid("group", "must be key when key_id is given")
	}
	if err := s.complete(q); err != nil {
		return err
	}
	q.From, q.To, q.WholeAccount = nextHour(q.From), nextHour(q.To), group != ByKey
	return s.Meter.Flush(ctx, s.Now())
}

func (s *Service) walkAll(ctx context.Context, q Query, group Group, after Tally, visit func(Tally) bool) error {
	if group != ByCode {
		return s.walkAccounts(ctx, q, after, visit)
	}
	w := &walk{Query: q, after: after.Total, visit: func(t Total) bool { return visit(Tally{Total: t}) }}
	found := sums{}
	err := s.walkAccounts(ctx, q, Tally{}, func(t Tally) bool {
		found.add(t.Total, w.step())
		return true
	})
	if err == nil {
		w.emit(found, key.ID{})
	}
	return err
}

// walkAccounts goes through the accounts in the store's order, the deleted ones too.
func (s *Service) walkAccounts(ctx context.Context, q Query, after Tally, visit func(Tally) bool) error {
	stopped := false
	one := func(ctx context.Context, account key.AccountID, after Total, visit func(Total) bool) error {
		return (&walk{Query: q, store: s.Store, account: account, after: after, keys: paging.MaxSize, visit: visit}).run(ctx)
	}
	stream := func(account key.AccountID, after Total) error {
		return one(ctx, account, after, func(t Total) bool {
			stopped = !visit(Tally{Account: account, Total: t})
			return !stopped
		})
	}
	if !q.KeyID.IsZero() {
		k, err := s.Store.Key(ctx, q.KeyID)
		if err != nil {
			return store.AbsentIsFine(err)
		}
		return stream(k.AccountID, after.Total)
	}
	if after.Account != "" {
		if err := stream(after.Account, after.Total); err != nil {
			return err
		}
	}
	for last := after.Account; !stopped; {
		accounts, err := s.Store.AllAccounts(ctx, last, accountsAtOnce)
		if err != nil || len(accounts) == 0 {
			return err
		}
		// Most accounts have few totals, which are read side by side. The rest of a large one's follow in its turn.
		first := make([][]Total, len(accounts))
		err = inParallel(ctx, len(accounts), func(ctx context.Context, i int) error {
			return one(ctx, accounts[i].ID, Total{}, func(t Total) bool {
				first[i] = append(first[i], t)
				return len(first[i]) < paging.MaxSize
			})
		})
		for i := 0; err == nil && !stopped && i < len(accounts); i++ {
			last = accounts[i].ID
			stopped = slices.ContainsFunc(first[i], func(t Total) bool { return !visit(Tally{Account: last, Total: t}) })
			if !stopped && len(first[i]) == paging.MaxSize {
				err = stream(last, first[i][paging.MaxSize-1])
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
