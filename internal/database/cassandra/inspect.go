package cassandra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectListedKey    = cql.Named("SelectListedKey")
	selectWeek         = cql.Named("SelectWeek")
	selectCopiedPolicy = cql.Named("SelectCopiedPolicy")
	deleteKeyHash      = cql.Named("DeleteKeyHash")
)

// creationTime is the longest from a key's id being made to its batch being acknowledged.
const creationTime = claimTimeout + (maxAttempts+1)*attemptTimeout

var system = audit.Actor{Type: audit.BySystem}

// mend makes a flaw of a key whose repair is one batch, dated at unless there is a floor above that.
func (s *Store) mend(id key.ID, problem, state string, at time.Time, write func(b batch, floor time.Time)) *flaw {
	return &flaw{
		Difference: database.Difference{Subject: "key " + id.String(), Problem: problem},
		state:      problem + state,
		repair: func(ctx context.Context, floor time.Time) error {
			b := s.newBatch("Repair", key.Later(at, floor))
			write(b, floor)
			b.addChange(store.Change{KeyID: id}, s.config.Now())
			return s.announce(ctx, store.Change{KeyID: id}, func() error { return s.apply(ctx, b) })
		},
	}
}

// undecodable reports whether a read found a key's row and could not understand it.
func undecodable(err error) bool {
	return store.AbsentIsFine(err) != nil && !errors.Is(err, store.ErrUnavailable)
}

// listedKey returns the zero Key if there is no whole row, though the time of
// a revocation is kept even then.
func (s *Store) listedKey(ctx context.Context, account key.AccountID, id key.ID) (key.Key, error) {
	var r keyRow
	if err := s.readRow(ctx, selectListedKey, args{account, weekOf(id), gocql.UUID(id)}, r.columns()...); err != nil {
		return key.Key{}, store.AbsentIsFine(err)
	}
	if _, err := r.key(); err != nil {
		return key.Key{RevokedAt: r.k.RevokedAt}, nil //nolint:nilerr // A damaged copy is one that differs.
	}
	return r.k, nil
}

// lookAtKey compares a row of api_keys with its copies and its account.
func (s *Store) lookAtKey(ctx context.Context, r scanRow) (*flaw, error) {
	k, err := s.keyByDigest(ctx, r.digest)
	if undecodable(err) {
		return &flaw{
			Difference: database.Difference{Subject: "key " + r.id.String(), Problem: "has a row in api_keys that cannot be read: correct or delete it"},
			repair:     func(context.Context, time.Time) error { return nil },
		}, nil
	}
	if err != nil {
		return nil, store.AbsentIsFine(err)
	}
	listed, listedErr := s.listedKey(ctx, k.AccountID, k.ID)
	digest, digestErr := s.digestOf(ctx, k.ID)
	var week int
	weekErr := s.readRow(ctx, selectWeek, args{k.AccountID, keysListing, weekOf(k.ID)}, &week)
	if err := cmp.Or(listedErr, store.AbsentIsFine(digestErr), store.AbsentIsFine(weekErr)); err != nil {
		return nil, err
	}
	k.Sealed, listed.LastUsedAt = nil, time.Time{} // each is in one table only
	state := fmt.Sprint(k, listed)
	listed.UpdatedAt = k.UpdatedAt // a repair can leave the copy's later
	switch {
	case listed.Revoked() && !k.Revoked():
		k.RevokedAt = listed.RevokedAt
		return s.mendByRevoking(&k, "is revoked in keys_by_account but not in api_keys", state, nil), nil
	case digest != k.Digest || weekErr != nil:
		return s.mend(k.ID, "is missing from keys_by_id or account_weeks", state, k.UpdatedAt, func(b batch, _ time.Time) {
			b.add(insertKeyHash, gocql.UUID(k.ID), k.Digest)
			b.addWeek(k.AccountID, keysListing, k.ID)
		}), nil
	case fmt.Sprint(listed) != fmt.Sprint(k):
		return s.mend(k.ID, "differs between api_keys and keys_by_account", state, k.UpdatedAt, func(b batch, _ time.Time) {
			b.relist(&k)
		}), nil
	case k.AccountID == key.NoAccount:
		return nil, nil
	case k.Revoked():
		return s.lookAtErasure(ctx, k, state)
	}
	if f, err := s.lookAtBinding(ctx, &k, state); f != nil || err != nil {
		return f, err
	}
	return s.lookAtPolicy(ctx, &k, state)
}

// lookAtBinding checks that revoking a resource's keys would find this one.
func (s *Store) lookAtBinding(ctx context.Context, k *key.Key, state string) (*flaw, error) {
	if k.Resource.IsZero() {
		return nil, nil
	}
	digest, err := s.boundDigest(ctx, k.Resource, k.ID)
	if err = store.AbsentIsFine(err); err != nil || digest == k.Digest {
		return nil, err
	}
	return s.mend(k.ID, "is missing from the keys of its resource", state, k.UpdatedAt, func(b batch, _ time.Time) { b.bindKey(k, k.Resource) }), nil
}

func (s *Store) lookAtPolicy(ctx context.Context, k *key.Key, state string) (*flaw, error) {
	var copied policy
	account, accountErr := s.Account(ctx, k.AccountID)
	p, policyErr := s.policy(ctx, k.AccountID)
	copyErr := s.readRow(ctx, selectCopiedPolicy, args{k.Digest}, copied.columns()...)
	if err := cmp.Or(store.AbsentIsFine(accountErr), store.AbsentIsFine(policyErr), copyErr); err != nil {
		return nil, err
	}
	switch {
	case account.Deleted() || accountErr != nil:
		return s.mendByRevoking(k, "is not revoked, though its account is deleted", state, audit.RevokeKey(k, system, s.config.Now())), nil
	case !copied.sameEffect(p):
		return s.mend(k.ID, "lacks its account's current policy", fmt.Sprint(p, copied), k.UpdatedAt, func(b batch, floor time.Time) {
			b.copyPolicy(p.noOlderThan(floor), k.Digest)
		}), nil
	}
	return nil, nil
}

func (s *Store) mendByRevoking(k *key.Key, problem, state string, e *audit.Event) *flaw {
	at := key.After(k.UpdatedAt, s.config.Now())
	return s.mend(k.ID, problem, state, at, func(b batch, _ time.Time) {
		b.revokeKey(k, at)
		b.addEvent(e)
	})
}

// lookForOrphan looks at a row of keys_by_account or keys_by_id. If api_keys
// has lost the key, nothing says whether it was revoked, so it now is.
func (s *Store) lookForOrphan(ctx context.Context, r scanRow) (*flaw, error) {
	if r.digest == "" {
		return nil, nil // an update's leavings, which no listing shows
	}
	if _, err := s.keyByDigest(ctx, r.digest); undecodable(err) {
		return nil, nil // lookAtKey reports it
	} else if !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	now := s.config.Now()
	var f *flaw
	if r.account == "" {
		if _, err := s.digestOf(ctx, r.id); err != nil {
			return nil, store.AbsentIsFine(err)
		}
		f = s.mend(r.id, "is in keys_by_id alone", "", now, func(b batch, _ time.Time) {
			b.add(revokeKey, now, now, r.digest) // in case its batch is yet replayed
			b.add(deleteKeyHash, gocql.UUID(r.id))
		})
	} else {
		k, err := s.listedKey(ctx, r.account, r.id)
		if err != nil || k.ID.IsZero() {
			return nil, err
		}
		state, at := fmt.Sprint(k), key.After(k.UpdatedAt, now)
		e := audit.RevokeKey(&k, system, at)
		// One batch writes one row atomically, so it is never there unrevoked.
		f = s.mend(r.id, "is missing from api_keys, and can be restored only as revoked", state, at, func(b batch, _ time.Time) {
			b.addKey(&k)
			b.revokeKey(&k, at)
			b.addEvent(e)
		})
	}
	var err error
	f.notBefore, err = s.creationEnds(ctx, r.id)
	return f, err
}

// looksAtMap returns a look for each entry in which an account's map and its
// listing disagree. A map too full of removals to read is not in use.
func (s *Store) looksAtMap(ctx context.Context, r scanRow) (looks []look, _ error) {
	mapped, err := s.mappedPermissions(ctx, r.account)
	if tooManyRemovals := new(gocql.RequestErrReadFailure); errors.As(err, &tooManyRemovals) {
		return nil, nil
	}
	listed, listErr := s.listedPermissions(ctx, r.account)
	if err := cmp.Or(err, listErr); err != nil {
		return nil, err
	}
	either := maps.Clone(mapped)
	maps.Copy(either, listed)
	for id := range either {
		if mapped[id] != listed[id] {
			looks = append(looks, func(ctx context.Context) (*flaw, error) { return s.lookAtEntry(ctx, r.account, id) })
		}
	}
	return looks, nil
}

func (s *Store) lookAtEntry(ctx context.Context, account key.AccountID, id key.ID) (*flaw, error) {
	mapped, mapErr := s.mappedPermissions(ctx, account)
	k, keyErr := s.Key(ctx, id)
	if undecodable(keyErr) {
		return nil, nil // lookAtKey reports it
	}
	if err := cmp.Or(mapErr, store.AbsentIsFine(keyErr)); err != nil {
		return nil, err
	}
	got, present := mapped[id]
	state := fmt.Sprint(got, k)
	switch current := keyErr == nil && !k.Revoked() && k.AccountID == account; {
	case current && got != k.Permission:
		// A racing revocation's removal is dated ahead, and still wins.
		return s.mend(id, "is missing or wrong in its account's map", state, k.UpdatedAt, func(b batch, _ time.Time) {
			b.add(putPermission, gocql.UUID(id), k.Permission, account)
		}), nil
	case !current && present:
		now := s.config.Now()
		f := s.mend(id, "is in the map of account "+string(account)+", though it is revoked or missing", state, now, func(b batch, _ time.Time) {
			b.add(removePermission, gocql.UUID(id), now.Add(removalLead).UnixMicro(), account)
		})
		var err error
		if keyErr != nil {
			f.notBefore, err = s.creationEnds(ctx, id)
		}
		return f, err
	}
	return nil, nil
}
