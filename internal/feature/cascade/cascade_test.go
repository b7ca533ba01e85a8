package cascade_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/cascade"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/session"
	"github.com/keyhold/keyhold/internal/feature/webhook"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestOnBothStores(t *testing.T) {
	featuretest.OnBothStores(t, featuretest.Tests{
		"a whole family":           aWholeFamily,
		"keys beyond the caller":   keysBeyondTheCaller,
		"keys that are being made": keysThatAreBeingMade,
		"keys that name no maker":  keysThatNameNoMaker,
		"what a master has issued": whatAMasterHasIssued,
		"a chain from a portal":    aChainFromAPortal,
		"a webhook being made":     aWebhookBeingMade,
	})
}

type fixture struct{ featuretest.Fixture }

func (f fixture) child(of keys.Issued, permission key.Permission) keys.Issued {
	k, err := f.TryIssue(f.As(of), keys.Settings{Patch: key.Patch{Permission: key.To(permission)}})
	testkit.Check(f.T, err)
	return k
}

func (f fixture) rotate(c authority.Caller, k keys.Issued) keys.Issued {
	next, err := f.Keys.Rotate(f.Context(), c, k.ID, keys.Rotation{Grace: 100 * 365 * 24 * time.Hour})
	testkit.Check(f.T, err)
	return next
}

func (f fixture) cascade(c authority.Caller, k keys.Issued) cascade.Outcome {
	_, out, err := f.Cascade.Revoke(f.Context(), c, authority.KeyRef{ID: k.ID})
	testkit.Check(f.T, err)
	return out
}

func (f fixture) are(want key.Code, all ...keys.Issued) {
	f.Helper()
	for i, k := range all {
		f.Same(fmt.Sprint("verdict on key ", i), f.As(k).Admit(f.Master.IP, f.Now()), want)
	}
}

func aWholeFamily(t *testing.T, s database.Store) {
	f := fixture{featuretest.New(t, s, feature.Config{})}
	parent, victim := f.Issue(keys.Settings{}), f.Issue(keys.Settings{})
	first, sibling, victims := f.child(parent, key.Full), f.child(parent, key.Full), f.child(victim, key.None)
	early := f.child(first, key.None)
	leaked := f.rotate(f.Master, first)
	child := f.child(leaked, key.Full)
	grandchild, successor, stolen := f.child(child, key.None), f.rotate(f.As(leaked), leaked), f.rotate(f.As(child), victim)
	ofStolen := f.child(stolen, key.None)
	subscribe := func(k keys.Issued) key.ID {
		w, err := f.Webhooks.Create(f.Context(), f.As(k), f.Account, webhook.Subscription{URL: "https://example.com/"})
		testkit.Check(t, err)
		return w.ID
	}
	hook, _ := subscribe(child), subscribe(sibling)
	// A link that is revoked already does not hide what lies beyond it.
	_, err := f.Keys.Revoke(f.Context(), f.Master, authority.KeyRef{ID: child.ID})
	f.Must(err)

	shown, err := f.Cascade.Dependents(f.Context(), f.Master, leaked.ID)
	f.Must(err)
	out := f.cascade(f.Master, leaked)
	f.are(key.Revoked, leaked, first, early, grandchild, successor, stolen, ofStolen)
	f.are(key.Valid, parent, sibling, victim, victims)
	f.Same("revoked, shown and spared", []int{len(out.Revoked), len(shown.Keys), len(out.Spared)}, []int{6, 6, 0})
	f.Same("parents first", []key.ID{out.Revoked[0], out.Revoked[len(out.Revoked)-1]}, []key.ID{first.ID, ofStolen.ID})
	if len(out.Webhooks) != 1 || len(shown.Webhooks) != 1 || out.Webhooks[0].ID != hook {
		t.Errorf("webhooks: %v and %v", out.Webhooks, shown.Webhooks)
	}
	f.Same("revoked by a repeat", len(f.cascade(f.Master, leaked).Revoked), 0)
}

func keysBeyondTheCaller(t *testing.T, s database.Store) {
	f := fixture{featuretest.New(t, s, feature.Config{})}
	leaked := f.Issue(keys.Settings{})
	strong, caller := f.child(leaked, key.Full), f.child(leaked, key.Management)
	weak := f.child(strong, key.None)
	_, _, err := f.Cascade.Revoke(f.Context(), f.As(caller), authority.KeyRef{ID: leaked.ID})
	f.Refused(err, refusal.Forbidden)
	f.are(key.Valid, leaked, weak)

	_, err = f.Keys.Update(f.Context(), f.Master, leaked.ID, keys.Update{Settings: keys.Settings{Patch: key.Patch{Permission: key.To(key.None)}}})
	f.Must(err)
	out := f.cascade(f.As(caller), leaked)
	f.Same("spared", out.Spared, []cascade.Spared{{ID: caller.ID, Reason: keys.SelfLockout}, {ID: strong.ID, Reason: refusal.Forbidden}})
	f.are(key.Revoked, leaked, weak)
	f.are(key.Valid, strong, caller)
}

func keysThatAreBeingMade(t *testing.T, s database.Store) {
	f := fixture{featuretest.New(t, s, feature.Config{})}
	leaked := f.Issue(keys.Settings{})
	children := []keys.Issued{f.child(leaked, key.Full), f.child(leaked, key.Full), f.child(leaked, key.Full)}
	storetest.Together(len(children)+1, func(i int) {
		if i == len(children) {
			_, _, err := f.Cascade.Revoke(f.Context(), f.Master, authority.KeyRef{ID: leaked.ID})
			f.Must(err)
			return
		}
		k, err := children[i], error(nil)
		for n := 0; n < 30 && err == nil; n++ {
			k, err = f.TryIssue(f.As(k), keys.Settings{})
		}
	})
	f.Same("keys left", len(f.Permissions()), 0)
}

// The first release recorded a key's maker only in the event of its creation.
func keysThatNameNoMaker(t *testing.T, s database.Store) {
	f := fixture{featuretest.New(t, s, feature.Config{})}
	madeBy := func(maker key.ID) keys.Issued {
		k, e := f.Draft(time.Now(), key.Settings{})
		e.Actor = audit.Actor{Type: audit.ByKey, KeyID: maker}
		f.Must(s.AddKey(f.Context(), k, e))
		return keys.Issued{Key: *k}
	}
	other := f.Issue(keys.Settings{})
	leaked := madeBy(other.ID)
	child := madeBy(leaked.ID)
	grandchild, unrelated := madeBy(child.ID), madeBy(other.ID)
	f.cascade(f.Master, leaked)
	f.are(key.Revoked, child, grandchild)
	f.are(key.Valid, other, unrelated)
}

func whatAMasterHasIssued(t *testing.T, s database.Store) {
	f := fixture{featuretest.New(t, s, feature.Config{})}
	master := func(c authority.Caller) keys.Issued {
		k, err := f.Keys.IssueMaster(f.Context(), c, keys.Settings{})
		testkit.Check(t, err)
		return k
	}
	victim := master(f.Master)
	f.Wait(5 * time.Minute)
	leaked := master(f.Master)
	issued, customers, stolen := master(f.As(leaked)), f.child(leaked, key.Full), f.rotate(f.As(leaked), victim)
	f.cascade(f.Master, leaked)
	f.are(key.Revoked, leaked, stolen)
	f.are(key.Valid, issued, customers, victim)
}

// The keys of a link with a rate limit have a bucket that is no key's id.
func aChainFromAPortal(t *testing.T, s database.Store) {
	f := fixture{featuretest.New(t, s, feature.Config{})}
	visit := session.Visit{AccountID: f.Account, Permission: key.Full, Environment: key.Live, RateLimit: key.RateLimit{Limit: 1, Per: time.Second, Burst: 1}}
	visitor := f.Visitor("ann", key.Full)
	visitor.Grant = key.NewGrant(visit.Key(), key.Policy{})
	first, err := f.TryIssue(visitor, keys.Settings{})
	testkit.Check(t, err)
	early := f.child(first, key.None)
	f.Wait(5 * time.Minute)
	f.cascade(f.Master, f.rotate(f.Master, first))
	f.are(key.Revoked, first, early)
}

func aWebhookBeingMade(t *testing.T, s database.Store) {
	f := fixture{featuretest.New(t, s, feature.Config{})}
	leaked := f.Issue(keys.Settings{})
	admitted := f.As(f.child(leaked, key.Full))
	f.cascade(f.Master, leaked)
	_, err := f.Webhooks.Create(f.Context(), admitted, f.Account, webhook.Subscription{URL: "https://hooks.invalid/"})
	f.Refused(err, refusal.Forbidden)
	left, err := f.Cascade.Dependents(f.Context(), f.Master, leaked.ID)
	f.Must(err)
	f.Same("webhooks left", len(left.Webhooks), 0)
}
