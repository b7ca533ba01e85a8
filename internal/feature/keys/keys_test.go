package keys_test

import (
	"context"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/events"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

const day = 24 * time.Hour

func TestMain(m *testing.M) { testkit.Main(m) }

func TestOnBothStores(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"changes take turns":                     changesTakeTurns,
		"a rename races a move":                  aRenameRacesAMove,
		"the operator's metadata":                theOperatorsMetadata,
		"the life last given":                    theLifeLastGiven,
		"created_by follows":                     createdByFollows,
		"a caller stopped in the queue":          aCallerStoppedInTheQueue,
		"idle changes":                           idleChangesLeaveNoEvent,
		"a 12-hour key lives 12 hours":           twelveHourKey,
		"expired keys never fill an account":     expiredKeysMakeRoom,
		"a slow clock's change still comes out":  changesKeepTheirOrder,
		"a revoked key's last call makes no key": staleCallerMakesNoKey,
		"a key taken back leaves the cache":      keyTakenBackLeavesTheCache,
		"a key cannot undo its demotion":         demotionSticks,
		"rotation and lifetimes":                 rotationAndLifetimes,
		"the longest lifetime":                   maxLifetime,
		"a leak can be stopped during a flood":   revokingHasItsOwnLimit,
	})
}

func patch(p key.Patch) keys.Update { return keys.Update{Settings: keys.Settings{Patch: p}} }

func twelveHourKey(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	k := f.Issue(keys.Settings{ExpiresIn: 12 * time.Hour})
	f.Wait(time.Hour)
	_, err := f.Keys.Update(f.Context(), f.Master, k.ID, patch(key.Patch{Name: key.To("renamed")}))
	f.Must(err)
	end := k.CreatedAt.Add(12 * time.Hour)
	f.Same("just before", f.As(k).Judge(&key.Request{}, end.Add(-time.Nanosecond)), key.Valid)
	f.Same("at the end", f.As(k).Judge(&key.Request{}, end), key.Expired)
}

func expiredKeysMakeRoom(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{MaxKeys: 3})
	lasting, brief := f.Issue(keys.Settings{}), f.Issue(keys.Settings{ExpiresIn: time.Hour})
	f.Issue(keys.Settings{})
	_, err := f.TryIssue(f.Master, keys.Settings{})
	f.Refused(err, keys.KeyLimit)

	f.Wait(time.Hour)
	f.Issue(keys.Settings{})
	f.Same("the expired key", f.Verdict(brief), key.Revoked)
	f.Same("the lasting key", f.Verdict(lasting), key.Valid)
	_, err = f.TryIssue(f.Master, keys.Settings{})
	f.Refused(err, keys.KeyLimit)
}

func changesKeepTheirOrder(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	k := f.Issue(keys.Settings{})
	for _, permission := range []key.Permission{key.None, key.Billing, key.Management} {
		f.Wait(-5 * time.Second)
		_, err := f.Keys.Update(f.Context(), f.Master, k.ID, patch(key.Patch{Permission: key.To(permission)}))
		f.Must(err)
		f.Same("permission", f.As(k).Permission, permission)
		events, err := f.Events.List(f.Context(), f.Master, f.Account, events.Filter{}, paging.Request{Limit: 1})
		f.Must(err)
		f.Same("the newest event", string(events.Items[0].Changes["permission"].To), `"`+string(permission)+`"`)
	}
}

func revokingHasItsOwnLimit(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{CallsPerMinute: 2})
	owner, leaked := f.Issue(keys.Settings{}), f.Issue(keys.Settings{})
	minted, err := f.TryIssue(f.As(leaked), keys.Settings{})
	f.Must(err)
	_, err = f.TryIssue(f.As(minted), keys.Settings{})
	f.Must(err)
	_, err = f.TryIssue(f.As(minted), keys.Settings{})
	f.Refused(err, refusal.RateLimited)
	_, err = f.Keys.Revoke(f.Context(), f.As(owner), authority.KeyRef{ID: leaked.ID})
	f.Must(err)
}

func staleCallerMakesNoKey(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	k := f.Issue(keys.Settings{})
	caller := f.As(k)
	_, err := f.Keys.Revoke(f.Context(), f.Master, authority.KeyRef{ID: k.ID})
	f.Must(err)
	_, err = f.TryIssue(caller, keys.Settings{})
	f.Refused(err, refusal.Forbidden)
	f.Same("working keys", len(f.Permissions()), 0)
}

func demotionSticks(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	for range 30 {
		k := f.Issue(keys.Settings{})
		caller := f.As(k)
		storetest.Together(4, func(i int) {
			if i == 0 {
				_, err := f.Keys.Update(f.Context(), f.Master, k.ID, patch(key.Patch{Permission: key.To(key.None)}))
				f.Must(err)
			} else if _, err := f.Keys.Update(f.Context(), caller, k.ID, patch(key.Patch{Permission: key.To(key.Full)})); err != nil {
				f.Refused(err, refusal.Forbidden)
			}
		})
		f.Same("permission", f.As(k).Permission, key.None)
	}
}

func keyTakenBackLeavesTheCache(t *testing.T, s database.Store) {
	f := featuretest.New(t, s, feature.Config{})
	f.Keys.Cache = cache.New(cache.Config{TTL: cache.UntilChanged, Size: 10, Now: time.Now})
	maker, made := f.Issue(keys.Settings{}), f.Issue(keys.Settings{})
	cached := func() key.Code {
		read := func(ctx context.Context) (*key.Grant, error) { return s.Grant(ctx, made.Digest) }
		found, err := f.Keys.Cache.Load(f.Context(), made.Digest.Fingerprint(), cache.Verifications, time.Now(), read)
		testkit.Check(t, err)
		return found.Grant.Judge(&key.Request{}, time.Now())
	}
	caller := f.As(maker)
	_, err := f.Keys.Revoke(f.Context(), f.Master, authority.KeyRef{ID: maker.ID})
	f.Must(err)
	f.Same("before", cached(), key.Valid)
	f.Refused(f.Keys.Confirm(f.Context(), caller, made.Key, nil), refusal.Forbidden)
	f.Same("after", cached(), key.Revoked)
}
