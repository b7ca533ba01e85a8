package cassandra

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/transfer"
)

var scanTopUps = cql.Named("ScanTopUps")

// backdatedConstant records that some keys were written long after their ids' times.
const backdatedConstant = "backdated key ids"

// KeysByDigest implements store.Keys.
func (s *Store) KeysByDigest(ctx context.Context, digests []key.Digest) ([]*key.Key, error) {
	keys := make([]*key.Key, len(digests))
	return keys, each(ctx, len(digests), func(ctx context.Context, i int) error {
		k, err := s.keyByDigest(ctx, digests[i])
		if err == nil {
			keys[i] = &k
		}
		return store.AbsentIsFine(err)
	})
}

// ImportKeys implements transfer.Importer. It is applyUnderPolicy with each
// account's policy read once before all the keys and once after them.
func (s *Store) ImportKeys(ctx context.Context, keys []*transfer.Item[key.Key]) error {
	if len(keys) == 0 {
		return nil
	}
	if _, err := s.SetConstant(ctx, backdatedConstant, "yes"); err != nil {
		return err
	}
	var policies sync.Map
	before := func(account key.AccountID) (policy, error) {
		read, _ := policies.LoadOrStore(account, sync.OnceValues(func() (policy, error) { return s.policy(ctx, account) }))
		return read.(func() (policy, error))()
	}
	// A key that has been begun is finished, whatever becomes of the others.
	failure := each(ctx, len(keys), func(_ context.Context, i int) error { return takenIsFine(s.importKey(ctx, keys[i], before)) })

	written := map[key.AccountID][]key.Digest{}
	for _, a := range keys {
		if a.Created {
			written[a.Stored.AccountID] = append(written[a.Stored.AccountID], a.Stored.Digest)
		}
	}
	accounts := slices.Collect(maps.Keys(written))
	err := each(ctx, len(accounts), func(ctx context.Context, i int) error {
		copied, _ := before(accounts[i])
		after, err := s.policy(ctx, accounts[i])
		if err != nil || after == copied {
			return err
		}
		digests := written[accounts[i]]
		err = each(ctx, len(digests), func(ctx context.Context, i int) error { return s.copyPolicy(ctx, after, digests[i]) })
		return cmp.Or(err, s.announceCopy(ctx, store.Change{AccountID: accounts[i]}))
	})
	return errors.Join(failure, store.Unfinished(err))
}

func (s *Store) importKey(ctx context.Context, a *transfer.Item[key.Key], policyOf func(key.AccountID) (policy, error)) error {
	c, err := claimImport(ctx, s, "digest "+hex.EncodeToString([]byte(a.Name)), a, func(ctx context.Context) (key.Key, error) {
		return s.keyByDigest(ctx, key.Digest(a.Name))
	})
	if err != nil {
		return err
	}
	k, e := a.Make(c.date())
	// Only an id that came with the key can be another key's.
	if k.ID != a.Mark.ID("key", k.CreatedAt) {
		var other key.Digest
		if other, err = s.digestOf(ctx, k.ID); err == nil && other != k.Digest {
			err = store.ErrTaken
		}
	}
	if err = store.AbsentIsFine(err); err == nil {
		err = s.claimKeyName(ctx, k, k.UpdatedAt)
	}
	var p policy
	if err == nil {
		p, err = policyOf(k.AccountID)
	}
	if errors.Is(err, store.ErrTaken) {
		s.giveUp(ctx, c)
	}
	if err != nil {
		return err
	}
	// One batch writes one row atomically, so a revoked key is never there unrevoked.
	b := s.newBatch("ImportKey", k.UpdatedAt)
	b.addKey(k)
	if k.Rotated() {
		b.add(retireKey, k.RetireAt, gocql.UUID(k.RotatedTo), k.UpdatedAt, k.Digest)
		b.retireListedKey(k)
	}
	if k.Revoked() {
		b.revokeKey(k, k.UpdatedAt)
	}
	if used := k.LastUsedAt; !used.IsZero() {
		b.add(updateLastUsed, used.UnixMicro(), used, k.AccountID, weekOf(k.ID), gocql.UUID(k.ID))
	}
	b.addEvent(e)
	b.copyPolicy(p, k.Digest)
	if err := s.applyAddition(ctx, b, k); err != nil {
		return err
	}
	a.Stored, a.Created = k, true
	return nil
}

// importEach claims each item's id among those of its kind, and applies the batch that write makes.
func importEach[T any](ctx context.Context, s *Store, kind string, items []*transfer.Item[T], find func(context.Context, string) (T, error), write func(*T) batch) error {
	return each(ctx, len(items), func(_ context.Context, i int) error {
		a := items[i]
		c, err := claimImport(ctx, s, kind+" "+a.Name, a, func(ctx context.Context) (T, error) { return find(ctx, a.Name) })
		if err != nil {
			return takenIsFine(err)
		}
		record, e := a.Make(c.date())
		b := write(record)
		b.addEvent(e)
		if err := s.apply(ctx, b); err != nil {
			return err
		}
		a.Stored, a.Created = record, true
		return nil
	})
}

// ImportAccounts implements transfer.Importer.
func (s *Store) ImportAccounts(ctx context.Context, accounts []*transfer.Item[key.Account]) error {
	find := func(ctx context.Context, id string) (key.Account, error) { return s.Account(ctx, key.AccountID(id)) }
	return importEach(ctx, s, "account", accounts, find, func(a *key.Account) batch {
		b := s.newBatch("ImportAccount", a.UpdatedAt)
		b.add(insertAccount, a.ID, a.CreatedAt)
		b.patchAccount(a.ID, accountCreation(a), a.UpdatedAt)
		if a.Deleted() {
			b.add(deleteAccount, a.DeletedAt, a.UpdatedAt, a.ID)
		}
		if a.Erased() {
			b.add(markErased, a.ErasedAt, a.UpdatedAt, a.ID)
		}
		return b
	})
}

// ImportGateways implements transfer.Importer.
func (s *Store) ImportGateways(ctx context.Context, gateways []*transfer.Item[gateway.Record]) error {
	find := func(ctx context.Context, id string) (gateway.Record, error) {
		return s.Gateway(ctx, gateway.ID(id))
	}
	return importEach(ctx, s, "gateway", gateways, find, func(g *gateway.Record) batch {
		b := s.newBatch("ImportGateway", g.UpdatedAt)
		b.add(insertGateway, g.ID, g.Type, g.AccountID, gocql.UUID(g.FirstKey), g.CreatedAt)
		b.add(updateGateway, g.APIs, g.ScopedAt, g.UpdatedAt, g.ID)
		if g.Deleted() {
			b.add(deleteGateway, g.DeletedAt, g.UpdatedAt, g.ID)
		}
		return b
	})
}

// EachTopUp implements transfer.Importer.
func (s *Store) EachTopUp(ctx context.Context, visit func(key.AccountID, *credit.TopUp) error) error {
	return s.read(scanTopUps, s.query(ctx, scanTopUps, nil), func(iter *gocql.Iter) (err error) {
		var (
			account key.AccountID
			text    []byte
		)
		for err == nil && iter.Scan(&account, &text) {
			var t credit.TopUp
			if err = json.Unmarshal(text, &t); err == nil {
				err = visit(account, &t)
			}
		}
		return err
	})
}

// creationEnds is when the creation of a key that is only partly there must be
// over. An imported key's id does not say when that began, so it may be now.
func (s *Store) creationEnds(ctx context.Context, id key.ID) (time.Time, error) {
	backdated, err := s.Constant(ctx, backdatedConstant)
	if backdated != "" {
		return s.config.Now().Add(creationTime), nil
	}
	return id.Time().Add(creationTime), err
}
