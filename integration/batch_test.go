package integration

import (
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

const batchPath = "/v1/verify/batch"

func batch(c rig.Client, entries ...obj) rig.Response {
	return c.As("").Post(batchPath, obj{"requests": append([]obj{}, entries...)})
}

func codes(r rig.Response) list { return rig.Column(r.Want(200).Objects("results"), "code") }

func TestBatchAnswersAsSingleCallsDo(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		good, revoked := m.NewKey(a, "billing", obj{"scopes": list{"a:*"}, "metadata": obj{"é": `"`}}), m.NewKey(a, "none")
		m.Delete(revoked.Path()).Want(200)
		entries := []obj{
			{"key": revoked.Secret}, {"key": good.Secret, "scopes": list{"a:b"}}, {"key": "x"}, {"key": rig.UnknownKey()},
			{"key": good.Secret, "permission": "full"}, {"key": m.NewMasterKey().Secret}, {"key": good.Secret},
		}
		first := batch(m, entries...)
		equal(t, "codes", codes(first), list{"revoked", "valid", "malformed", "not_found", "forbidden", "forbidden", "valid"})
		var singly []obj
		for _, entry := range entries {
			singly = append(singly, m.Post("/v1/verify", entry).JSON)
		}
		equal(t, "from the store", first.Objects("results"), singly)
		equal(t, "from the cache", batch(m, entries...).Objects("results"), singly)
		entries[0]["ip"] = nil
		equal(t, "through the general decoder", batch(m, entries...).Objects("results"), singly)
	})
}

func TestBatchSpendsInOrderOrNotAtAll(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		k := m.NewKey(m.NewAccount(), "none", obj{"ratelimit": obj{"limit": 5, "per": "1d"}})
		costing := func(cost any) obj { return obj{"key": k.Secret, "cost": cost} }
		for _, bad := range []obj{costing(-1), {}, nil, {"key": k.Secret, "scope": "a"}} {
			batch(m, costing(1), bad).Refused(400, "invalid_request").Mentions("entry 2")
		}
		batch(m, slices.Repeat([]obj{costing(1)}, 1001)...).Refused(400, "invalid_request").Mentions("1000")
		for _, body := range (list{"", "{}", "[]", `{"requests":null}`, `{"requests":{}}`, `{"requests":[],"x":1}`}) {
			m.Post(batchPath, body).Refused(400, "invalid_request")
		}
		batch(m, obj{"key": strings.Repeat("a", 1<<20)}).Refused(413, "body_too_large")
		equal(t, "an empty batch", codes(batch(m)), nil)
		equal(t, "codes", codes(batch(m, costing(3), costing(3), costing(2), costing(1))), list{"valid", "rate_limited", "valid", "rate_limited"})
	})
}

// It runs alone: its thousand reads share one deadline.
func TestFullBatchOfUncachedKeys(t *testing.T) {
	rig.Each(t, func(t *testing.T, m rig.Client) {
		keys := newKeys(t, m, m.NewAccount(), 100)
		entries, want := make([]obj, 1000), make(list, 1000)
		for i := range entries {
			if entries[i] = (obj{"key": rig.UnknownKey()}); i%10 == 0 {
				entries[i], want[i] = obj{"key": keys[i/10].Secret}, keys[i/10].ID
			}
		}
		r := batch(m, entries...)
		equal(t, "valid and unknown keys", []int{count(codes(r), "valid"), count(codes(r), "not_found")}, []int{100, 900})
		equal(t, "ids", rig.Column(r.Objects("results"), "key_id"), want)
	})
}

func TestBatchAndMetricsAreNotPublic(t *testing.T) {
	t.Parallel()
	n := rig.Embedded(t).Start(t, "--public-listen", "127.0.0.1:0")
	public := n.Client(t).At(n.PublicURL()).Unrouted()
	batch(public, obj{"key": "x"}).Refused(404, "not_found")
	public.Get("/metrics").Refused(404, "not_found")
}
