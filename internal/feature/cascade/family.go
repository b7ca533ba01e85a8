package cascade

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/service"
)

// clockMargin is how much older than its maker a key's id may look.
const clockMargin = time.Minute

// family finds the keys that whoever held a key's secret may hold too.
type family struct {
	store Store
	root  *key.Key
	// makers has what the audit trail says of keys with no record of their own.
	makers map[key.ID]key.ID
}

// generations reads the family anew, revoked keys included. The first generation
// is the root with the keys that it succeeds. Each next one is what the last
// made, was succeeded by, or obtained by rotating another key.
func (f *family) generations(ctx context.Context) (all [][]*key.Key, _ error) {
	keys, err := f.candidates(ctx)
	if err != nil {
		return nil, err
	}
	if err := f.findMakers(ctx, keys); err != nil {
		return nil, err
	}
	predecessor, offspring := map[key.ID]*key.Key{}, map[key.ID][]*key.Key{}
	for _, k := range keys {
		predecessor[k.RotatedTo] = k
	}
	for _, k := range keys {
		parents := []key.ID{k.ParentID}
		if old := predecessor[k.ID]; old != nil {
			parents = append(parents, old.ID)
		}
		// What a master issues is the operator's, and does not descend from it.
		// Among the operator's keys, only a successor has another's bucket.
		if k.Bucket != k.ID || k.Kind.ForCustomers() {
			parents = append(parents, k.MadeBy, f.makers[k.ID])
		}
		for _, parent := range parents {
			offspring[parent] = append(offspring[parent], k)
		}
	}

	var generation []*key.Key
	found := map[key.ID]bool{}
	add := func(k *key.Key) {
		if !found[k.ID] {
			found[k.ID], generation = true, append(generation, k)
		}
	}
	for k := f.root; k != nil && !found[k.ID]; k = predecessor[k.ID] {
		add(k)
	}
	for len(generation) > 0 {
		parents := generation
		all, generation = append(all, parents), nil
		for _, parent := range parents {
			for _, k := range offspring[parent.ID] {
				add(k)
			}
		}
	}
	return all, nil
}

// candidates lists the account's keys back to the root's bucket, which is no
// younger than the first key of its rotation chain. A portal's bucket has no
// age, so for that it lists them all.
func (f *family) candidates(ctx context.Context) (keys []*key.Key, _ error) {
	var oldest time.Time
	if f.root.Bucket.Dated() {
		oldest = key.Sooner(f.root.ID.Time(), f.root.Bucket.Time()).Add(-clockMargin)
	}
	for after := (key.ID{}); ; {
		page, err := f.store.AccountKeys(ctx, f.root.AccountID, after, paging.MaxSize)
		for i := range page {
			if after = page[i].ID; after.Time().Before(oldest) {
				return keys, nil
			}
			keys = append(keys, &page[i])
		}
		if err != nil || len(page) < paging.MaxSize {
			return keys, err
		}
	}
}

// findMakers reads the creation of each key that does not name its maker.
func (f *family) findMakers(ctx context.Context, keys []*key.Key) error {
	makers := make([]key.ID, len(keys))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(service.Writers)
	for i, k := range keys {
		maker, asked := f.makers[k.ID]
		if makers[i] = maker; !asked && k.MadeBy.IsZero() && k.Source == key.Local {
			group.Go(func() (err error) {
				makers[i], err = f.makerOf(ctx, k)
				return err
			})
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, k := range keys {
		f.makers[k.ID] = makers[i]
	}
	return nil
}

// makerOf returns zero if the event is gone.
func (f *family) makerOf(ctx context.Context, k *key.Key) (key.ID, error) {
	const page = 8
	for after := key.IDAt(k.CreatedAt.Add(time.Millisecond)); ; {
		events, err := f.store.Events(ctx, k.AccountID, after, page)
		for _, e := range events {
			if after = e.ID; e.Type == audit.KeyCreated && e.KeyID == k.ID {
				return e.Actor.KeyID, nil
			}
		}
		if err != nil || len(events) < page || after.Time().Before(k.CreatedAt) {
			return key.ID{}, err
		}
	}
}
