package usage

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/service"
)

// Service reports usage.
type Service struct {
	service.Base
	Store Store
	Meter *Meter
}

const (
	day = 24 * time.Hour

	defaultUsageSpan = 30 * day
	maxUsageSpan     = 1100 * day

	// minKeysToRead keeps a small page from crossing an idle stretch of keys in many reads.
	minKeysToRead = 100
)

// Query chooses totals. They cover the hours that overlap From to To.
type Query struct {
	From, To time.Time // zero is 30 days before To, and the end of this hour
	Hourly   bool      // otherwise by UTC day
	KeyID    key.ID    // zero is every key

	// WholeAccount sums the keys, which leaves one total for each period and code.
	WholeAccount bool
}

// Report returns one page of an account's totals, newest first.
func (s *Service) Report(ctx context.Context, c authority.Caller, id key.AccountID, q Query, p paging.Request) (paging.Page[Total], error) {
	if err := s.prepare(ctx, c, id, &q); err != nil {
		return paging.Page[Total]{}, err
	}
	return paging.Read(paging.List[Total]{
		Name: "usage of " + string(id),
		Read: func(after string, limit int) (totals []Total, err error) {
			w := &walk{Query: q, store: s.Store, account: id, keys: max(limit+1, minKeysToRead), visit: func(t Total) bool {
				totals = append(totals, t)
				return len(totals) < limit
			}}
			if after != "" {
				if w.after, err = parsePosition(after); err != nil {
					return nil, err
				}
			}
			err = w.run(ctx)
			return totals, err
		},
		Position: position,
	}, p)
}

// Each visits every total that Report would page through, until visit returns false.
func (s *Service) Each(ctx context.Context, c authority.Caller, id key.AccountID, q Query, visit func(Total) bool) error {
	if err := s.prepare(ctx, c, id, &q); err != nil {
		return err
	}
	return Walk(ctx, s.Store, id, q, visit)
}

// prepare admits the caller and completes q. A master may read the usage
// of a deleted account, which may have a last bill to come.
func (s *Service) prepare(ctx context.Context, c authority.Caller, id key.AccountID, q *Query) error {
	if err := s.Auth.Admit(c, key.Billing); err != nil {
		return err
	}
	if _, err := s.Auth.AnyAccount(ctx, c, id); err != nil {
		return err
	}
	if err := s.complete(q); err != nil {
		return err
	}
	return s.Meter.FlushAccount(ctx, id, s.Now)
}

// complete gives q its defaults, and checks it.
func (s *Service) complete(q *Query) error {
	if q.To.IsZero() {
		q.To = s.Now().Truncate(time.Hour).Add(time.Hour)
	}
	if q.From.IsZero() {
		q.From = q.To.Add(-defaultUsageSpan).Truncate(day)
	}
	if span := q.To.Sub(q.From); span <= 0 || span > maxUsageSpan {
		return key.Invalid("from", "must be before to, by at most %s", key.FormatDuration(maxUsageSpan))
	}
	if q.WholeAccount && !q.KeyID.IsZero() {
		return key.Invalid("group", "cannot be account when key_id is given")
	}
	return nil
}
