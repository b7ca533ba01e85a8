package cassandra

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

var (
	insertKey          = cql.Named("InsertKey")
	insertListedKey    = cql.Named("InsertListedKey")
	insertKeyHash      = cql.Named("InsertKeyHash")
	updateKey          = cql.Named("UpdateKey")
	updateListedKey    = cql.Named("UpdateListedKey")
	setKeyOrigin       = cql.Named("SetKeyOrigin")
	setListedKeyOrigin = cql.Named("SetListedKeyOrigin")
	revokeKey          = cql.Named("RevokeKey")
	revokeListedKey    = cql.Named("RevokeListedKey")
	sealKey            = cql.Named("SealKey")
	eraseSealed        = cql.Named("EraseSealed")
	putPermission      = cql.Named("PutPermission")
	removePermission   = cql.Named("RemovePermission")
)

// removalLead is how far ahead a revocation dates what it removes, so that no
// racing write puts it back. Key ids are never reused, so nothing is lost by it.
const removalLead = time.Hour

// AddKey implements store.Keys.
func (s *Store) AddKey(ctx context.Context, k *key.Key, e *audit.Event) error {
	if err := s.claimKeyName(ctx, k, e.At); err != nil {
		return err
	}
	b := s.newBatch("AddKey", e.At)
	b.addKey(k)
	b.addEvent(e)
	return s.applyUnderPolicy(ctx, b, k)
}

// AddFirstMasterKey implements store.Keys.
func (s *Store) AddFirstMasterKey(ctx context.Context, k *key.Key, e *audit.Event) error {
	err := s.claim(ctx, "first master key", k.ID, e.At, s.heldByKey)
	if err != nil {
		return err
	}
	return s.AddKey(ctx, k, e)
}

// UpdateKey implements store.Keys.
func (s *Store) UpdateKey(ctx context.Context, k *key.Key, p *key.Patch, e *audit.Event) error {
	if p.Name.Set || p.Resource.Set {
		after := p.Apply(*k)
		if err := s.claimKeyName(ctx, &after, e.At); err != nil {
			return err
		}
	}
	b := s.newBatch("UpdateKey", e.At)
	b.patchKey(k, p, e.At)
	b.addEvent(e)
	b.addChange(store.Change{KeyID: k.ID}, s.config.Now())
	return s.apply(ctx, b)
}

// UpdateKeyInTurn implements store.Keys.
func (s *Store) UpdateKeyInTurn(ctx context.Context, k *key.Key, p *key.Patch, e *audit.Event) error {
	return s.inTurn(ctx, s.keyTurn(k, k.Version()), e.At, func() error { return s.UpdateKey(ctx, k, p, e) })
}

func (s *Store) keyTurn(k *key.Key, read key.Version) turn {
	return turn{
		name: "turn key " + k.ID.String(),
		check: func(ctx context.Context) error {
			if stored, err := s.keyByDigest(ctx, k.Digest); err != nil || stored.Version() != read {
				return cmp.Or(err, store.ErrChanged)
			}
			return nil
		},
		// Landing later, the unfinished write would mix its settings with the
		// next one's, into a key that nobody has judged.
		overwrite: func(ctx context.Context, at time.Time) error {
			stored, err := s.keyByDigest(ctx, k.Digest)
			if err != nil {
				return err
			}
			p := wholePatch(&stored)
			p.Disabled, p.Locked = key.Field[bool]{}, key.Field[bool]{} // a disable takes no turn
			b := s.newBatch("UpdateKey", at)
			b.patchKey(&stored, p, at)
			b.addChange(store.Change{KeyID: k.ID}, s.config.Now())
			return s.apply(ctx, b)
		},
	}
}

// RevokeKey implements store.Keys.
func (s *Store) RevokeKey(ctx context.Context, k *key.Key, e *audit.Event) error {
	b := s.newBatch("RevokeKey", k.UpdatedAt)
	b.revokeKey(k, k.UpdatedAt)
	b.addEvent(e)
	b.addChange(store.Change{KeyID: k.ID}, s.config.Now())
	return s.apply(ctx, b)
}

// ResealKey implements store.Keys.
func (s *Store) ResealKey(ctx context.Context, k *key.Key) error {
	b := s.newBatch("ResealKey", key.After(k.UpdatedAt, s.config.Now()))
	b.add(sealKey, k.Sealed, k.Digest)
	return s.apply(ctx, b)
}

func (b batch) addKey(k *key.Key) {
	b.add(insertKey, identityValues(k)...)
	b.add(insertListedKey, append(identityValues(k), weekOf(k.ID))...)
	b.add(insertKeyHash, gocql.UUID(k.ID), k.Digest)
	b.addWeek(k.AccountID, keysListing, k.ID)
	b.patchKey(k, creationPatch(k), k.UpdatedAt)
	if !k.MadeBy.IsZero() || !k.ParentID.IsZero() {
		b.setOrigin(k, originValues(k, key.Field[int64]{}))
	}
	if len(k.Sealed) > 0 {
		b.add(sealKey, k.Sealed, k.Digest)
	}
}

func (b batch) patchKey(k *key.Key, p *key.Patch, at time.Time) {
	b.add(updateKey, append(patchValues(p, at), k.Digest)...)
	b.add(updateListedKey, append(patchValues(p, at), k.AccountID, weekOf(k.ID), gocql.UUID(k.ID))...)
	if p.LifeMillis.Set {
		b.setOrigin(k, originValues(&key.Key{}, p.LifeMillis))
	}
	if p.Permission.Set {
		b.add(putPermission, gocql.UUID(k.ID), p.Permission.Value, k.AccountID)
	}
	if notice, due := webhook.Foresee(k, p.ExpiresAt.Value, at); due {
		b.addPointer(notice)
	}
	if p.Resource.Set {
		b.moveKey(k, p.Resource.Value, at)
	}
	if !p.Resource.Value.IsZero() {
		b.bindKey(k, p.Resource.Value)
	}
}

func (b batch) setOrigin(k *key.Key, values args) {
	b.add(setKeyOrigin, slices.Concat(values, args{k.Digest})...)
	b.add(setListedKeyOrigin, slices.Concat(values, args{k.AccountID, weekOf(k.ID), gocql.UUID(k.ID)})...)
}

// relist writes every cell of a key's listed copy, the empty ones too.
func (b batch) relist(k *key.Key) {
	where := args{k.AccountID, weekOf(k.ID), gocql.UUID(k.ID)}
	b.add(insertListedKey, append(identityValues(k), weekOf(k.ID))...)
	b.add(updateListedKey, append(patchValues(wholePatch(k), k.UpdatedAt), where...)...)
	b.add(setListedKeyOrigin, append(originValues(k, key.To(k.LifeMillis)), where...)...)
	if k.Rotated() {
		b.retireListedKey(k)
	}
	if k.Revoked() {
		b.add(revokeListedKey, append(args{k.RevokedAt, k.UpdatedAt}, where...)...)
	}
}

func (b batch) revokeKey(k *key.Key, at time.Time) {
	b.add(revokeKey, k.RevokedAt, at, k.Digest)
	b.add(revokeListedKey, k.RevokedAt, at, k.AccountID, weekOf(k.ID), gocql.UUID(k.ID))
	b.add(removePermission, gocql.UUID(k.ID), at.Add(removalLead).UnixMicro(), k.AccountID)
	if k.Retrievable {
		b.add(eraseSealed, at.Add(removalLead).UnixMicro(), k.Digest)
	}
}
