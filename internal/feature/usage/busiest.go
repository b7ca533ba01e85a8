package usage

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
)

// KeyCount is how many verdicts a key has had.
type KeyCount struct {
	ID             key.ID
	Count, Refused int64
}

func (k *KeyCount) add(t Total) {
	if k.Count += t.Count; t.Code != key.Valid.String() {
		k.Refused += t.Count
	}
}

// Busiest returns up to n keys with the most verdicts in the query's range. Their
// figures are exact, but they are chosen from the busiest of each hour, so that
// the work does not grow with the account.
func (s *Service) Busiest(ctx context.Context, c authority.Caller, id key.AccountID, q Query, n int) ([]*KeyCount, error) {
	if err := s.prepare(ctx, c, id, &q); err != nil {
		return nil, err
	}
	var (
		all     []*accountDay
		partial bool
		byKey   = map[key.ID]*KeyCount{}
	)
	listed := func(keys, sums []entry) []entry {
		partial = partial || len(sums) > 0
		return keys
	}
	err := (&walk{Query: q, store: s.Store, account: id}).eachDays(ctx, daysAtOnce, func(days []*accountDay) (err error) {
		all = append(all, days...)
		for i := 0; err == nil && i < len(days); i++ {
			err = days[i].eachListed(ctx, listed, func(t Total) {
				if byKey[t.KeyID] == nil {
					byKey[t.KeyID] = &KeyCount{ID: t.KeyID}
				}
				byKey[t.KeyID].add(t)
			})
		}
		return err
	})
	mostFirst := func(a, b *KeyCount) int { return cmp.Or(cmp.Compare(b.Count, a.Count), a.ID.Compare(b.ID)) }
	keys := slices.SortedFunc(maps.Values(byKey), mostFirst)
	if keys = keys[:min(n, len(keys))]; err != nil || !partial {
		return keys, err
	}
	err = inParallel(ctx, len(keys), func(ctx context.Context, i int) (err error) {
		keys[i] = &KeyCount{ID: keys[i].ID}
		for j := 0; err == nil && j < len(all); j++ {
			slice := all[j].slice()
			slice.Only = keys[i].ID
			_, err = all[j].eachKey(ctx, slice, keys[i].add)
		}
		return err
	})
	slices.SortFunc(keys, mostFirst)
	return keys, err
}
