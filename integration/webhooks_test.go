package integration

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestWebhookDelivery(t *testing.T) {
	t.Parallel()
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		node := s.Start(t, "--allow-private-webhooks")
		t.Cleanup(func() {
			if log := node.Log(); strings.Contains(log, urlToken) || strings.Contains(log, "whsec_") {
				t.Errorf("the log holds a URL or a secret:\n%s", log)
			}
		})
		for name, test := range map[string]func(*testing.T, rig.Client, rig.Account){
			"each gets what it asked for":      eachGetsWhatItAskedFor,
			"a failure is tried again":         failureIsTriedAgain,
			"410 ends the subscription":        goneEndsTheSubscription,
			"dead endpoints delay no other":    deadEndpointsDelayNoOther,
			"key.expiring comes when it holds": expiringComesWhenItHolds,
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				m := node.Client(t)
				test(t, m, m.NewAccount())
			})
		}
	})
}

func eachGetsWhatItAskedFor(t *testing.T, m rig.Client, a rig.Account) {
	other := m.NewAccount()
	global := subscribe(t, m, "/v1/webhooks", nil, "account.updated")
	keys := subscribe(t, m, webhooksOf(a), nil, "key.*")
	all := subscribe(t, m, webhooksOf(a), nil)
	m.NewKey(other, "none")
	m.Delete(m.NewKey(a, "none", obj{"metadata": obj{"note": "<é>"}}).Path()).Want(200)
	m.Patch(other.Path(), obj{"name": "Other"}).Want(200)
	m.Patch(a.Path(), obj{"name": "Mine"}).Want(200)

	trail := m.List(a.Events())
	equal(t, "every event", all.await(3), trail[:3])
	equal(t, "key events", keys.await(2), trail[1:3])
	equal(t, "every account's events", global.await(2), []obj{trail[0], m.List(other.Events())[0]})
	all.awaitDelivery(m, obj{"event_id": trail[0]["id"], "status": "delivered", "attempts": 1, "response_status": 200, "error": nil, "next_attempt_at": nil})
	equal(t, "deliveries", rig.Column(m.List(all.path()+"/deliveries?limit=2"), "event_id"), ids(trail[:3]))

	m.Delete(keys.path()).Want(200)
	m.NewKey(a, "none")
	equal(t, "the next events", rig.Column(all.await(5)[:2], "type"), list{"key.created", "webhook.deleted"})
	equal(t, "requests to a deleted webhook", len(keys.events()), 2)
}

func failureIsTriedAgain(t *testing.T, m rig.Client, a rig.Account) {
	var calls, followed atomic.Int32
	e := subscribe(t, m, webhooksOf(a), func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/elsewhere" {
			followed.Add(1)
		} else if calls.Add(1) == 1 {
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}
	})
	m.NewKey(a, "none")
	failed := e.awaitDelivery(m, obj{"status": "pending", "attempts": 1, "response_status": 307, "error": "bad_status"})
	equal(t, "delivered so far", m.List(e.path()+"/deliveries?status=delivered"), nil)
	done := e.awaitDelivery(m, obj{"status": "delivered", "attempts": 2})
	if done.Time("last_attempt_at").Before(failed.Time("next_attempt_at")) {
		t.Errorf("tried again before it was due: %v, then %v", failed, done)
	}
	equal(t, "requests", ids(e.events()), list{done.Str("event_id"), done.Str("event_id")})
	equal(t, "redirects followed", followed.Load(), 0)
}

func goneEndsTheSubscription(t *testing.T, m rig.Client, a rig.Account) {
	witness := subscribe(t, m, webhooksOf(a), nil, "key.created")
	gone := subscribe(t, m, webhooksOf(a), func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusGone) }, "key.created")
	m.NewKey(a, "none")
	gone.awaitDelivery(m, obj{"status": "failed", "response_status": 410})
	m.Get(gone.path()).Has(obj{"status": "ended"})
	equal(t, "webhook.ended events", len(m.List(a.Events()+"?type=webhook.ended")), 1)
	m.NewKey(a, "none")
	witness.await(2)
	equal(t, "requests", len(gone.events()), 1)
	equal(t, "deliveries", len(m.List(gone.path()+"/deliveries")), 1)
}

func deadEndpointsDelayNoOther(t *testing.T, m rig.Client, a rig.Account) {
	var timedOut atomic.Int32
	for range 3 {
		dead := subscribe(t, m, webhooksOf(a), func(_ http.ResponseWriter, r *http.Request) {
			<-r.Context().Done()
			timedOut.Add(1)
		}, "key.created")
		defer m.Delete(dead.path())
	}
	live := subscribe(t, m, webhooksOf(a), nil, "key.created")
	newKeys(t, m, a, 30)
	live.await(30)
	equal(t, "time-outs that the live endpoint waited for", timedOut.Load(), 0)
}

func expiringComesWhenItHolds(t *testing.T, m rig.Client, a rig.Account) {
	e := subscribe(t, m, webhooksOf(a), nil, "key.expiring")
	due := time.Now().Add(15 * time.Second)
	expiry := func(after time.Duration) obj { return obj{"expires_at": due.Add(7*24*time.Hour + after)} }
	m.NewKey(a, "none", obj{"expires_in": "7d"})
	m.Delete(m.NewKey(a, "none", expiry(0)).Path()).Want(200)
	m.Post(m.NewKey(a, "none", expiry(0)).Path()+"/rotate", obj{"grace": "30d"}).Want(201)
	m.Patch(m.NewKey(a, "none", expiry(0)).Path(), obj{"expires_in": "90d"}).Want(200)
	moved := m.NewKey(a, "none", expiry(0))
	m.Patch(moved.Path(), expiry(50*time.Millisecond)).Want(200)
	m.Patch(moved.Path(), expiry(50*time.Millisecond)).Want(200)

	// The rotated key's successor starts the same lifetime anew, and so is due about as soon.
	want := list{moved.ID, m.List(a.Events() + "?type=key.rotated")[0].Object("changes").Object("rotated_to").Str("to")}
	got := rig.Column(e.await(2), "key_id")
	slices.Sort(want)
	slices.Sort(got)
	equal(t, "keys announced", got, want)
	equal(t, "the trail", m.List(a.Events()+"?type=key.expiring"), e.await(2))
}

func TestWebhookManagement(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		manager := m.NewKey(a, "management")
		c := m.As(manager.Secret)
		for _, bad := range []obj{
			{"url": nil}, {"url": "ftp://127.0.0.1/"}, {"url": "/relative"}, {"url": "http://u:p@127.0.0.1/"},
			{"url": "http://127.0.0.1/" + manager.Secret}, {"url": "http://127.0.0.1/" + strings.Repeat("x", 2048)},
			{"events": list{}}, {"events": list{"key.lost"}}, {"events": list{"ke*"}},
		} {
			c.Post(webhooksOf(a), quietWebhook.Merge(bad)).Refused(400, "invalid_request")
		}
		first := c.Post(webhooksOf(a), quietWebhook).Want(201).Has(quietWebhook.Merge(obj{"account_id": a, "status": "active", "creator_key_id": manager.ID}))
		path := "/v1/webhooks/" + first.Str("id")
		equal(t, "the secret, shown again", c.Get(path).Want(200).Str("secret"), "")

		var made atomic.Int32
		rig.Concurrently(t, 24, 8, func(int) {
			if r := c.Post(webhooksOf(a), quietWebhook); r.Status == 201 {
				made.Add(1)
			} else {
				r.Refused(409, "webhook_limit")
			}
		})
		equal(t, "webhooks made up to the limit", made.Load(), 19)
		listed := ids(c.List(webhooksOf(a) + "?limit=7"))
		equal(t, "the oldest listed", listed[19:], list{first.Str("id")})

		c.Delete(path).Want(200)
		c.Delete(path).Want(200)
		c.Get(path).Refused(404, "not_found")
		deleted := m.List(a.Events() + "?type=webhook.deleted")
		equal(t, "webhook.deleted events", len(deleted), 1)
		has(t, "its changes", deleted[0].Object("changes"), obj{"webhook_id": obj{"from": first.Str("id"), "to": nil}})
		if trail := string(m.Get(a.Events()).Body); strings.Contains(trail, "127.0.0.1") || !strings.Contains(trail, "webhook.created") {
			t.Errorf("want a trail with webhook.created and no URL: %s", trail)
		}

		m.Delete(a.Path()).Want(200)
		m.Get("/v1/webhooks/"+listed[0]).Refused(404, "not_found")
	})
}

func TestWebhooksStayOffLoopbackByDefault(t *testing.T) {
	t.Parallel()
	m := rig.Embedded(t).Start(t).Client(t)
	a := m.NewAccount()
	e := subscribe(t, m, webhooksOf(a), nil)
	m.NewKey(a, "none")
	e.awaitDelivery(m, obj{"status": "pending", "error": "address_not_allowed", "response_status": nil})
	equal(t, "requests", e.events(), nil)
}
