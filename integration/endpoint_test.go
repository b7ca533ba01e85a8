package integration

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// quietWebhook is for the shared nodes. They take no leak report, so it is
// never sent anything, and its address is the test binary's own.
var quietWebhook = obj{"url": httptest.NewServer(http.NotFoundHandler()).URL, "events": list{"key.leaked"}}

// eachOwnStore is rig.EachStore with a keyspace that no other node serves, so
// that the test decides which node sends webhooks, and may import.
func eachOwnStore(t *testing.T, test func(t *testing.T, s rig.Store)) {
	t.Helper()
	t.Run("embedded", func(t *testing.T) { t.Parallel(); test(t, rig.Embedded(t)) })
	t.Run("cassandra", func(t *testing.T) { t.Parallel(); test(t, ownKeyspace(t)) })
}

func ownKeyspace(t *testing.T) rig.Store {
	t.Helper()
	return rig.Keyspace(testdb.Shared(t), testdb.Keyspace(t)).Init(t)
}

// endpoint is a loopback server that is subscribed to events.
type endpoint struct {
	t       *testing.T
	webhook rig.Response

	mu       sync.Mutex
	requests []posted
}

type posted struct {
	header http.Header
	body   []byte
}

const urlToken = "token-in-the-url"

// subscribe registers a new endpoint at path. A nil answer is 200.
func subscribe(t *testing.T, c rig.Client, path string, answer http.HandlerFunc, events ...string) *endpoint {
	t.Helper()
	e := &endpoint{t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, err := io.ReadAll(r.Body); err == nil {
			e.mu.Lock()
			e.requests = append(e.requests, posted{r.Header, body})
			e.mu.Unlock()
		}
		if answer != nil {
			answer(w, r)
		}
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	e.webhook = c.Post(path, obj{"url": server.URL + "/" + urlToken, "events": events}).Want(201)
	return e
}

func webhooksOf(a rig.Account) string { return a.Path() + "/webhooks" }

func (e *endpoint) path() string { return "/v1/webhooks/" + e.webhook.Str("id") }

// events checks every request so far with the specification's own library, and
// returns the events in them.
func (e *endpoint) events() (events []obj) {
	e.t.Helper()
	e.mu.Lock()
	requests := slices.Clone(e.requests)
	e.mu.Unlock()
	verifier, err := standardwebhooks.NewWebhook(e.webhook.Str("secret"))
	testkit.Check(e.t, err)
	for _, r := range requests {
		var payload obj
		testkit.Check(e.t, verifier.Verify(r.body, r.header))
		testkit.Check(e.t, json.Unmarshal(r.body, &payload))
		event := payload.Object("data")
		has(e.t, "the payload", payload, obj{"type": event["type"], "timestamp": event["at"]})
		equal(e.t, "webhook-id", r.header.Get("webhook-id"), event.Str("id"))
		events = append(events, event)
	}
	return events
}

// await returns the events, newest first, once there have been n requests.
func (e *endpoint) await(n int) []obj {
	e.t.Helper()
	rig.Eventually(e.t, "the endpoint has its requests", func() bool { return len(e.events()) >= n })
	events := e.events()
	slices.SortFunc(events, func(a, b obj) int { return slices.Compare([]byte(b.Str("id")), []byte(a.Str("id"))) })
	return events
}

// awaitDelivery returns the newest delivery once it has the wanted members.
func (e *endpoint) awaitDelivery(c rig.Client, want obj) (delivery obj) {
	e.t.Helper()
	rig.Eventually(e.t, "the delivery has its state", func() bool {
		for _, delivery = range c.Get(e.path() + "/deliveries?limit=1").Want(200).Objects("data") {
			return delivery.Diff(want) == ""
		}
		return false
	})
	return delivery
}
