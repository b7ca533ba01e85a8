package integration

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// follower is a gateway's side of the sync route.
type follower struct {
	rig.Client
	made         rig.Response
	path, cursor string
	held         map[string]obj
	heard        string // every answer so far
}

func follow(m rig.Client, body obj) *follower {
	g := m.Post("/v1/gateways", body).Want(201)
	return &follower{Client: m.As(g.Str("key")), made: g, path: "/v1/gateways/" + g.Str("id"), held: map[string]obj{}}
}

func (f *follower) ask(query string) rig.Response {
	return f.Get(f.path + "/sync/api-keys?cursor=" + f.cursor + query)
}

// pull takes in one page, and reports whether it had anything to say.
func (f *follower) pull(query string) (news, more bool) {
	page := f.ask(query).Want(200)
	removed, _ := page.JSON["removed"].([]any)
	for _, id := range removed {
		delete(f.held, id.(string))
	}
	for _, k := range page.Objects("data") {
		f.held[k.Str("id")] = k
	}
	f.cursor, f.heard = page.Str("cursor"), f.heard+string(page.Body)
	return len(removed)+len(page.Objects("data")) > 0, page.JSON["has_more"] == true
}

func (f *follower) holds(t *testing.T, what string, keys ...rig.Key) {
	t.Helper()
	for more := true; more; {
		_, more = f.pull("&limit=2")
	}
	var want list
	for _, k := range keys {
		want = append(want, k.ID)
	}
	slices.Sort(want)
	equal(t, what, slices.Sorted(maps.Keys(f.held)), want)
}

// ended starts a long poll, calls end, and returns the poll's answer.
func (f *follower) ended(t *testing.T, end func()) (answer rig.Response) {
	t.Helper()
	rig.Concurrently(t, 2, 2, func(i int) {
		if i == 0 {
			answer = f.ask("&wait=60s")
			return
		}
		time.Sleep(500 * time.Millisecond)
		end()
	})
	return answer
}

func onAPI(id string) obj { return obj{"resource": obj{"type": "rest-api", "id": id}} }

func selfHosted(apis ...string) obj { return obj{"type": "self-hosted", "apis": apis} }

func sha256Hex(s string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(s))) }

func TestGatewayRecordsAndKeys(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a, id := m.NewAccount(), rig.Unique()
		for field, body := range map[string]obj{
			"type": {}, "account_id": {"type": "ai"}, "id": {"type": "self-hosted", "id": "a b"},
			"apis": {"type": "ai", "account_id": a, "apis": list{"x"}},
		} {
			m.Post("/v1/gateways", body).Refused(400, "invalid_request").Mentions(field)
		}
		m.Post("/v1/gateways", selfHosted(rig.UnknownKey())).Refused(400, "invalid_request")
		m.Post("/v1/gateways", obj{"type": "ai", "account_id": "_"}).Refused(404, "not_found")

		f, other := follow(m, selfHosted("b", "a", "b").Merge(obj{"id": id})), follow(m, selfHosted())
		keyID := f.made.Str("key_id")
		m.Get(f.path).Want(200).Has(obj{"apis": list{"a", "b"}, "account_id": nil, "key_id": keyID})
		m.Get("/v1/keys/" + keyID).Want(200).Has(obj{"kind": "gateway", "account_id": nil})
		equal(t, "among gateways", count(ids(m.List("/v1/gateways")), id), 1)
		equal(t, "among master keys", count(ids(m.List("/v1/master-keys")), keyID), 0)
		m.Verdict("forbidden", f.made.Str("key"))
		f.Get("/v1/me").Refused(403, "forbidden")
		f.Get(other.path+"/sync/api-keys").Refused(403, "forbidden")
		f.Get("/v1/gateways/missing/sync/api-keys").Refused(403, "forbidden")
		for _, query := range (list{"&wait=61s", "&wait=-1", "&algorithm=md5", "x"}) {
			f.ask(query).Refused(400, "invalid_request")
		}
		f.pull("")
		other.cursor = f.cursor
		other.ask("").Refused(400, "invalid_request")

		next := m.Post("/v1/keys/"+keyID+"/rotate", nil).Want(201)
		m.Get(f.path).Has(obj{"key_id": next.Str("id")})
		f.ask("").Want(200)
		f.Client = f.As(next.Str("key"))
		m.Patch(f.path, obj{"apis": list{"b", "a"}}).Want(200)
		f.ask("").Want(200)
		f.ended(t, func() { m.Patch(f.path, obj{"apis": list{"a"}}).Want(200) }).Refused(410, "cursor_gone")
		m.Patch(f.path, obj{"apis": list{"a", "b"}}).Want(200)
		f.ask("").Refused(410, "cursor_gone")

		m.Delete(f.path).Want(200)
		m.Delete(f.path).Want(200)
		m.Get(f.path).Refused(404, "not_found")
		f.ask("").Refused(401, "revoked")
		m.Get("/v1/keys/" + keyID).Has(obj{"status": "revoked"})
		m.Post("/v1/gateways", selfHosted().Merge(obj{"id": id})).Refused(409, "gateway_exists")
		events := slices.DeleteFunc(m.List("/v1/events"), func(e obj) bool {
			changed := e.Object("changes").Object("gateway_id")
			return changed.Str("from") != id && changed.Str("to") != id
		})
		equal(t, "events", rig.Column(events, "type"), list{"gateway.deleted", "gateway.updated", "gateway.updated", "gateway.updated", "gateway.created"})
	})
}

func TestAGatewayFollowsItsOwnKeysOnly(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a, b, one, two := m.NewAccount(), m.NewAccount(), rig.Unique(), rig.Unique()
		llm := obj{"resource": obj{"type": "llm-provider", "id": one}}
		k1, k2, k3, k4 := m.NewKey(a, "none", onAPI(one)), m.NewKey(a, "none", onAPI(one)), m.NewKey(a, "none", onAPI(two)), m.NewKey(b, "none", onAPI(one))
		model := m.NewKey(a, "none", llm)
		foreign := []rig.Key{m.NewKey(a, "none"), m.NewKey(a, "none", onAPI(rig.Unique())), m.NewKey(b, "none", llm)}
		f, ai := follow(m, selfHosted(one, rig.Unique(), two)), follow(m, obj{"type": "ai", "account_id": a})
		f.holds(t, "snapshot", k1, k2, k3, k4)
		ai.holds(t, "ai snapshot", model)
		has(t, "a key", f.held[k1.ID], obj{"hashes": obj{"sha256": sha256Hex(k1.Secret)}, "limited": false, "account_id": a})

		k5 := m.NewKey(b, "none", onAPI(two))
		m.Delete(k1.Path()).Want(200)
		m.Patch(k2.Path(), obj{"resource": nil}).Want(200)
		m.Patch(foreign[1].Path(), onAPI(rig.Unique())).Want(200)
		m.Delete(foreign[0].Path()).Want(200)
		m.Patch(k4.Path(), obj{"enabled": false}).Want(200)
		f.holds(t, "after changes to keys", k3, k5)

		m.Patch(a.Path(), obj{"suspended": true}).Want(200)
		f.holds(t, "suspended", k5)
		ai.holds(t, "ai suspended")
		m.Patch(a.Path(), obj{"suspended": false}).Want(200)
		m.Do("PUT", a.Path()+"/credits", obj{"remaining": 5}).Want(200)
		m.Delete(b.Path()).Want(200)
		f.holds(t, "restored, and the other deleted", k3)
		ai.holds(t, "ai restored", model)
		has(t, "a key with credits", f.held[k3.ID], obj{"limited": true})

		for heard, strangers := range map[string][]rig.Key{f.heard: {model}, ai.heard: {k1, k2, k3, k4, k5}} {
			for _, k := range append(strangers, foreign...) {
				if strings.Contains(heard, k.ID) || strings.Contains(heard, sha256Hex(k.Secret)) {
					t.Errorf("a gateway heard of %s, which was never its own", k.ID)
				}
			}
		}
	})
}

func TestLongPolls(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		node, api := s.Start(t, "--hash", "sha256,sha512"), rig.Unique()
		m := node.Client(t)
		a, f := m.NewAccount(), follow(m, selfHosted(api))
		f.holds(t, "snapshot")
		var k rig.Key
		woken := f.ended(t, func() { k = m.NewKey(a, "none", onAPI(api)) }).Want(200)
		equal(t, "keys that ended the wait", ids(woken.Objects("data")), list{k.ID})
		for algorithm, want := range map[string]int{"": 2, "&algorithm=sha512": 1, "&algorithm=hmac-sha256": 2} {
			equal(t, "hashes for "+algorithm, len(f.ask(algorithm).Objects("data")[0].Object("hashes")), want)
		}
		f.pull("")
		if news, _ := f.pull("&wait=3"); news {
			t.Error("a change was delivered again")
		}

		// A poll that has yet to connect would be refused.
		f.ended(t, func() { time.Sleep(2 * time.Second); node.Stop() }).Want(200)
		node.Restart()
		m, f.Client = node.Client(t), f.At(node.URL())
		m.Delete(k.Path()).Want(200)
		f.holds(t, "after a restart")
		if s.Dir != "" { // on the shared keyspace it would disturb other tests
			m.Post("/v1/cache/flush", nil).Want(200)
			f.ask("").Refused(410, "cursor_gone")
			f.cursor = ""
			f.holds(t, "a new snapshot")
			f.pull("")
		}
		f.ended(t, func() { m.Delete("/v1/keys/" + f.made.Str("key_id")).Want(200) }).Refused(401, "revoked")
	})
}

func TestLongPollsShareTheirReads(t *testing.T) {
	t.Parallel()
	const polls = 20
	w := watch(t)
	f := follow(w.Client, selfHosted(rig.Unique()))
	f.holds(t, "snapshot")
	began, looks := time.Now(), 0
	for _, r := range w.cost(func() { rig.Concurrently(t, polls, polls, func(int) { f.ask("&wait=2s").Want(200) }) }) {
		if strings.Contains(r.Statements[0], "FROM additions") {
			looks++
		}
	}
	// Each call may need one look of its own. A look that spans two minutes is two reads.
	if most := 2 * (polls + int(time.Since(began)/(250*time.Millisecond))); looks == 0 || looks > most {
		t.Errorf("%d polls read the journal %d times; want at most %d", polls, looks, most)
	}
}
