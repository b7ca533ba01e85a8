package faults

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/database/cassandra"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// seeded is a key and what its gateway should make of it.
type seeded struct {
	id, secret, api string
	scope           string // the one it has
	gone            bool
}

// seed writes n keys straight into a store that no node serves yet.
func seed(t *testing.T, s rig.Store, n int, apis []string) (all []*seeded) {
	var (
		st  database.Store
		err error
	)
	if s.Dir != "" {
		st, err = bolt.Open(s.Dir, bolt.Config{})
	} else {
		st, err = cassandra.Open(t.Context(), cassandra.Config{Hosts: testdb.Shared(t), Keyspace: s.Keyspace, Now: time.Now})
	}
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = st.Close() }()
	for len(all) < n {
		f, keys := storetest.NewFixture(t, st), make([]*key.Key, 1000)
		for i := range keys {
			api := apis[i%len(apis)]
			k, _ := f.Draft(time.Now(), key.Settings{Scopes: []string{"first"}, Resource: key.Resource{Type: key.RESTAPI, ID: api}})
			secret := key.Shape{Prefix: "kh", Kind: k.Kind, Environment: k.Environment, Lookup: key.SHA256}.Generate()
			k.Hashes = key.Hasher{}.Digests(secret)
			keys[i], k.Digest = k, k.Hashes[key.SHA256]
			all = append(all, &seeded{id: k.ID.String(), secret: secret.Reveal(), api: api, scope: "first"})
		}
		if embedded, ok := st.(*bolt.Store); ok {
			f.Must(embedded.AddKeys(keys))
		} else {
			rig.Concurrently(t, len(keys), 32, func(i int) {
				f.Must(st.AddKey(t.Context(), keys[i], &audit.Event{ID: keys[i].ID, Type: audit.KeyCreated, At: keys[i].UpdatedAt, AccountID: f.Account}))
			})
		}
	}
	return all
}

// syncOnly sends each sync call to the next node, and lets no other call
// through, so that every verdict is the verifier's own.
type syncOnly struct {
	nodes []*rig.Node
	calls atomic.Int64
}

var errNotHeld = errors.New("the verifier asked the server")

func (s *syncOnly) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Method != http.MethodGet {
		return nil, errNotHeld
	}
	r = r.Clone(r.Context())
	r.URL.Host = s.nodes[int(s.calls.Add(1))%len(s.nodes)].URL()[len("http://"):]
	return http.DefaultTransport.RoundTrip(r)
}

func TestGatewayMissesNoChangeWhileItSyncs(t *testing.T) {
	t.Run("embedded", func(t *testing.T) { syncUnderChange(t, rig.Embedded(t), 1, pick(10_000, 100_000)) })
	t.Run("cassandra", func(t *testing.T) { syncUnderChange(t, rig.Cassandra(t), 2, pick(2_000, 100_000)) })
}

func syncUnderChange(t *testing.T, s rig.Store, nodes, n int) {
	apis, link := []string{rig.Unique(), rig.Unique()}, &syncOnly{}
	keys := seed(t, s, n, apis)
	for range nodes {
		link.nodes = append(link.nodes, s.Start(t))
	}
	m := link.nodes[0].Client(t)
	account, g := m.NewAccount(), m.Post("/v1/gateways", rig.JSON{"type": "self-hosted", "apis": apis}).Want(201)
	on := func(api string) rig.JSON { return rig.JSON{"resource": rig.JSON{"type": "rest-api", "id": api}} }
	create := func(m rig.Client) *seeded {
		k := m.NewKey(account, "none", on(apis[0]), rig.JSON{"scopes": []string{"new"}})
		return &seeded{id: k.ID, secret: k.Secret, api: apis[0], scope: "new"}
	}

	const writers = 8
	var (
		writing sync.WaitGroup
		synced  atomic.Bool
		changes atomic.Int64
		made    [writers][]*seeded
	)
	for w := range writers {
		writing.Go(func() {
			m, random := link.nodes[w%nodes].Client(t), rand.New(rand.NewPCG(6, uint64(w)))
			for i := 0; !synced.Load() && i < 5000; i++ {
				k := keys[random.IntN(n/writers)*writers+w]
				switch path, choice := "/v1/keys/"+k.id, random.IntN(5); {
				case choice == 0 || k.gone:
					made[w] = append(made[w], create(m))
				case choice == 1:
					k.gone = true
					m.Delete(path).Want(200)
				case choice == 2:
					k.gone = true
					m.Patch(path, on("elsewhere")).Want(200)
				case choice == 3:
					k.api = apis[1-slices.Index(apis, k.api)]
					m.Patch(path, on(k.api)).Want(200)
				default:
					k.scope = fmt.Sprint("scope", i)
					m.Patch(path, rig.JSON{"scopes": []string{k.scope}}).Want(200)
				}
				changes.Add(1)
			}
		})
	}
	var v *client.Verifier
	began := time.Now()
	c, err := client.New(link.nodes[0].URL(), client.NewSecret(g.Str("key")), client.WithHTTPClient(&http.Client{Transport: link}))
	if err == nil {
		v, err = c.NewVerifier(t.Context(), g.Str("id"), client.VerifierOptions{MaxAge: time.Minute})
	}
	took, during := time.Since(began), changes.Load()
	time.Sleep(time.Second)
	synced.Store(true)
	if writing.Wait(); err != nil || during == 0 {
		t.Fatalf("%d changes during the sync, which gave: %v", during, err)
	}
	defer v.Close()

	right := func(k *seeded) bool {
		r := client.VerifyRequest{Resource: &client.Resource{Type: "rest-api", ID: k.api}, Scopes: []string{k.scope}}
		verdict, err := v.Verify(t.Context(), client.NewSecret(k.secret), r)
		return k.gone && errors.Is(err, errNotHeld) || !k.gone && verdict.Valid
	}
	last := create(m)
	rig.Eventually(t, "the verifier has the last key", func() bool { return right(last) })
	all := append(slices.Concat(made[:]...), keys...)
	t.Logf("%d keys; the first copy took %s, with %d of %d changes during it", len(all), took.Round(time.Millisecond), during, changes.Load())
	if missed := slices.DeleteFunc(all, right); len(missed) > 0 {
		t.Errorf("the verifier is wrong about %d keys, such as %s", len(missed), missed[0].id)
	}
}
