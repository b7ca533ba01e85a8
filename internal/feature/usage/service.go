package usage

import (
	"context"
	"encoding/binary"
	"maps"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/service"
)

// Service reports usage.
type Service struct {
	service.Base
	Store Counts
	Meter *Meter
}

const (
	day = 24 * time.Hour

	defaultUsageSpan = 30 * day
	maxUsageSpan     = 1100 * day
)

// Query chooses totals. They cover the hours that overlap From to To.
type Query struct {
	From, To time.Time // zero is 30 days before To, and the end of this hour
	Hourly   bool      // otherwise by UTC day
	KeyID    key.ID    // zero is every key
}

// Report returns one page of an account's totals, newest first.
func (s *Service) Report(ctx context.Context, c authority.Caller, id key.AccountID, q Query, p paging.Request) (paging.Page[Total], error) {
	if err := s.prepareUsage(ctx, c, id, &q); err != nil {
		return paging.Page[Total]{}, err
	}
	return paging.Read(paging.List[Total]{
		Name: "usage of " + string(id),
		Read: func(after string, limit int) (totals []Total, err error) {
			err = s.walkUsage(ctx, id, q, after, func(t Total) bool {
				totals = append(totals, t)
				return len(totals) < limit
			})
			return totals, err
		},
		Position: usagePosition,
	}, p)
}

// Each visits every total that Usage would page through, until visit returns false.
func (s *Service) Each(ctx context.Context, c authority.Caller, id key.AccountID, q Query, visit func(Total) bool) error {
	if err := s.prepareUsage(ctx, c, id, &q); err != nil {
		return err
	}
	return s.walkUsage(ctx, id, q, "", visit)
}

// prepareUsage admits the caller and completes q. A master may read the usage
// of a deleted account, which may have a last bill to come.
func (s *Service) prepareUsage(ctx context.Context, c authority.Caller, id key.AccountID, q *Query) error {
	if err := s.Auth.Admit(c, key.Billing); err != nil {
		return err
	}
	if _, err := s.Auth.AnyAccount(ctx, c, id); err != nil {
		return err
	}
	if q.To.IsZero() {
		q.To = s.Now().Truncate(time.Hour).Add(time.Hour)
	}
	if q.From.IsZero() {
		q.From = q.To.Add(-defaultUsageSpan).Truncate(day)
	}
	if span := q.To.Sub(q.From); span <= 0 || span > maxUsageSpan {
		return key.Invalid("from", "must be before to, by at most %s", key.FormatDuration(maxUsageSpan))
	}
	q.From = q.From.Truncate(time.Hour)
	return s.Meter.FlushAccount(ctx, id)
}

// usagePosition sorts totals by start, then key, then code.
func usagePosition(t *Total) string {
	return string(binary.BigEndian.AppendUint64(nil, uint64(t.Start.Unix()))) + string(t.KeyID[:]) + t.Code
}

// walkUsage sums the tallies a day at a time, and visits the totals that sort below after.
func (s *Service) walkUsage(ctx context.Context, id key.AccountID, q Query, after string, visit func(Total) bool) error {
	step := day
	if q.Hourly {
		step = time.Hour
	}
	if after != "" {
		if len(after) < 8 {
			return paging.ErrBadCursor
		}
		start := time.Unix(int64(binary.BigEndian.Uint64([]byte(after))%(1<<40)), 0)
		q.To = key.Sooner(q.To, start.Add(step))
	}
	for to := q.To; to.After(q.From); {
		from := key.Later(to.Add(-1).Truncate(day), q.From)
		sums := map[string]Total{}
		err := s.Store.Usage(ctx, id, from, to, func(t Total) {
			t.Start = t.Start.Truncate(step)
			if position := usagePosition(&t); (q.KeyID.IsZero() || t.KeyID == q.KeyID) && (after == "" || position < after) {
				t.Count, t.Cost = t.Count+sums[position].Count, t.Cost+sums[position].Cost
				sums[position] = t
			}
		})
		if err != nil {
			return err
		}
		for _, position := range slices.Backward(slices.Sorted(maps.Keys(sums))) {
			if !visit(sums[position]) {
				return nil
			}
		}
		to = from
	}
	return nil
}
