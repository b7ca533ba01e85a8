package verify_test

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func TestWhatForeignKeysCost(t *testing.T) {
	reads := 0
	st, err := bolt.Open(t.TempDir(), bolt.Config{Observer: func(string, time.Duration, error) { reads++ }})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = st.Close() })
	f := storetest.NewFixture(t, st)
	v := &verify.Verifier{
		Store: st, Cache: cache.New(cache.Config{TTL: time.Hour, Size: 100, Now: time.Now}), Limits: limit.NewLocal(time.Now()), Now: time.Now,
		Bank: credit.NewBank(st, time.Now), Meter: usage.NewMeter(st),
	}
	costs := func(secret key.Secret, code key.Code, want int) {
		t.Helper()
		_, err := v.Cache.Imported(t.Context(), v.Now(), st)
		f.Must(err)
		reads = 0
		verdict, err := v.Verify(t.Context(), &verify.Question{Secret: secret}, v.Now())
		f.Must(err)
		f.Same("verdict and reads", []any{verdict.Code, reads}, []any{code, want})
	}
	imports := func(a key.Algorithm, secret key.Secret) *key.Key {
		k, _ := f.Draft(time.Now(), key.Settings{})
		k.Digest, _ = v.Hasher.Digest(a, secret)
		stored := f.Import(f.Item(*k)).Stored
		_, err := st.SetConstant(t.Context(), store.ImportConstant(a), "yes")
		f.Must(err)
		v.Cache.Drop(store.Imported)
		return stored
	}
	costs("one", key.Malformed, 0)
	imports(key.SHA512, "one")
	costs("one", key.Valid, 1)
	costs("two", key.NotFound, 1)
	costs("two", key.NotFound, 0)
	imports(key.SHA256, "two")
	costs("one", key.Valid, 1) // its other form may be among the imported
	costs("one", key.Valid, 0)
	costs("two", key.Valid, 2)
	own := key.Shape{Prefix: "kh", Kind: key.SecretKind, Environment: key.Live, Lookup: key.SHA256}.Generate()
	costs(own, key.NotFound, 1)
	costs("x"+own, key.Malformed, 0)

	q := &verify.Question{Secret: "one"}
	f.Same("allocations for a cached one", testing.AllocsPerRun(100, func() { _, _ = v.Verify(t.Context(), q, v.Now()) }), 0.0)

	// One secret under two digests is two keys, and revoking either ends it at once.
	for secret, revoked := range map[key.Secret]int{"first of two": 0, "second of two": 1} {
		forms := []*key.Key{imports(key.SHA256, secret), imports(key.SHA512, secret)}
		costs(secret, key.Valid, 2)
		f.Revoke(*forms[revoked], time.Now())
		v.Cache.Drop(store.Change{KeyID: forms[revoked].ID})
		costs(secret, key.Revoked, 1)
	}

	// A key that has lost its proof passes nothing, from the cache either.
	const format = key.Format("{lookup}.{secret}")
	f.Must(store.PinFormat(t.Context(), st, format))
	fast, _ := v.Hasher.Digest(key.SHA256, "right")
	for lookup, proven := range map[string]bool{"whole": true, "damaged": false} {
		k, _ := f.Draft(time.Now(), key.Settings{})
		if k.Digest = format.Digest(lookup); proven {
			k.Hashes = (&key.Proof{Format: format, Hashed: key.HashedSecret, Fast: fast}).Hashes(k.Digest)
		}
		stored := f.Import(f.Item(*k)).Stored
		// The cache learns the other forms of the text, as it does when a key passes.
		q.Secret = key.Secret(lookup + ".right")
		other := imports(key.SHA256, q.Secret)
		costs(q.Secret, key.Valid, 3)
		f.Revoke(*stored, time.Now())
		v.Cache.Drop(store.Change{KeyID: stored.ID})
		for range 2 {
			verdict, err := v.Verify(t.Context(), q, v.Now())
			f.Must(err)
			f.Same("the "+lookup+" key is passed over", verdict.Grant.ID == other.ID, !proven)
		}
	}
}

func TestAnotherFormDoesNotBringAKeyBack(t *testing.T) {
	st, err := bolt.Open(t.TempDir(), bolt.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = st.Close() })
	f, now := storetest.NewFixture(t, st), time.Now()
	for secret, stop := range map[key.Secret]func(*key.Key){
		"disabled": func(k *key.Key) { k.Locked = true },
		"expired":  func(k *key.Key) { k.ExpiresAt = key.Millis(now.Add(-time.Hour)) },
		"retired":  func(k *key.Key) { k.RotatedTo, k.RetireAt = key.NewID(now), key.Millis(now.Add(-time.Hour)) },
	} {
		stopped, _ := f.Draft(now, key.Settings{})
		stopped.Digest, _ = key.Hasher{}.Digest(key.SHA512, secret)
		stop(stopped)
		again, _ := f.Draft(now, key.Settings{})
		again.Digest, _ = key.Hasher{}.Digest(key.SHA256, secret)
		first := f.Item(*stopped)
		f.Import(first)
		f.Import(f.Item(*again))
		g, err := store.ForeignGrant(t.Context(), st, secret.ForeignDigests(key.ForeignAlgorithms))
		f.Must(err)
		f.Same("the key that decides for one "+secret.Reveal(), g.ID, first.Stored.ID)
	}
}
