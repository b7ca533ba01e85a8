package scenarios

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func paging(s *scene) {
	m, f := s.master(), s.front()
	a := m.NewAccount(obj{"id": "auth0|a+b=c"})
	c := s.open(obj{"key": m.NewMasterKey().Secret}, f.URL)
	for i := range 7 {
		made := c.must("create_key", obj{"account_id": a, "permission": "billing", "name": "k" + strconv.Itoa(i)})
		m.Verdict("valid", made.Str("key")).Has(obj{"key_id": made.Str("id")})
	}
	s.has("the pages", c.must("list_keys", obj{"account_id": a, "page_size": 3}), obj{"ids": rig.Column(m.List(a.Keys()), "id")})
	s.equal("requests for pages", f.count(a.Keys())-7, 3)
	s.has("no such account", c.do("list_keys", obj{"account_id": "nobody", "page_size": 3}), obj{"error": "refused", "status": 404, "code": "not_found"})
}

func safeRetries(s *scene) {
	m, f := s.master(), s.front()
	a := m.NewAccount()
	c := s.open(obj{"key": m.NewMasterKey().Secret}, f.URL)

	f.failOnce("/keys", f.lose)
	made := c.must("create_key", obj{"account_id": a, "permission": "billing", "name": "once"})
	k := rig.Key{ID: made.Str("id"), Secret: made.Str("key")}
	m.Verdict("valid", k.Secret)
	s.equal("the keys made", rig.Column(m.List(a.Keys()), "id"), list{k.ID})

	f.failOnce("/keys", answering(http.StatusServiceUnavailable, "application/problem+json", `{"status":503,"code":"unavailable","detail":"try again"}`))
	s.has("a read", c.must("list_keys", obj{"account_id": a, "page_size": 3}), obj{"ids": list{k.ID}})

	f.failOnce(k.ID, f.lose)
	s.has("an update", c.do("rename_key", obj{"id": k.ID, "name": "twice"}), obj{"error": "unavailable"})
	s.equal("updates sent", f.count(k.Path()), 1)

	f.failOnce(k.ID, f.lose)
	c.must("revoke_key", obj{"id": k.ID})
	m.Verdict("revoked", k.Secret)
}

func webhookSignatures(s *scene) {
	deliveries := make(chan obj, 1)
	endpoint := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short body fails the check
		headers := obj{}
		for name := range r.Header {
			headers[strings.ToLower(name)] = r.Header.Get(name)
		}
		select {
		case deliveries <- obj{"headers": headers, "body": string(body)}:
		default:
		}
	}))
	s.Cleanup(endpoint.Close)
	m := s.master()
	a := m.NewAccount()
	subscribe := func(event string) string {
		return m.Post(a.Path()+"/webhooks", obj{"url": endpoint.URL, "events": list{event}}).Want(http.StatusCreated).Str("secret")
	}
	own, other := subscribe("key.created"), subscribe("key.leaked")
	m.NewKey(a, "billing", obj{"metadata": obj{"city": "Zürich"}})
	c := s.open(nil, s.url())
	rig.Eventually(s, "the event is delivered", func() bool { return len(deliveries) > 0 })
	delivery := (<-deliveries).Merge(obj{"secret": own})
	headers, body := delivery["headers"].(obj), delivery.Str("body")

	signedAt := func(at time.Time) obj {
		signer, err := standardwebhooks.NewWebhook(own)
		testkit.Check(s, err)
		signature, err := signer.Sign(headers.Str("webhook-id"), at, []byte(body))
		testkit.Check(s, err)
		return obj{"headers": headers.Merge(obj{"webhook-timestamp": strconv.FormatInt(at.Unix(), 10), "webhook-signature": signature})}
	}
	with := func(name, value string) obj { return obj{"headers": headers.Merge(obj{name: value})} }
	for name, change := range map[string]obj{
		"as it came":     nil,
		"a minute ago":   signedAt(time.Now().Add(-time.Minute)),
		"two signatures": with("webhook-signature", "v1,"+strings.Repeat("A", 43)+"= "+headers.Str("webhook-signature")),
	} {
		s.has(name, c.must("check_webhook", delivery.Merge(change)), obj{"valid": true, "type": "key.created"})
	}
	for name, change := range map[string]obj{
		"another body":   {"body": body + " "},
		"another secret": {"secret": other},
		"no headers":     {"headers": obj{}},
		"another id":     with("webhook-id", "other"),
		"no signature":   with("webhook-signature", ""),
		"a garbled one":  with("webhook-signature", "v1,!"),
		"a garbled time": with("webhook-timestamp", "NaN"),
		"an hour ago":    signedAt(time.Now().Add(-time.Hour)),
		"an hour ahead":  signedAt(time.Now().Add(time.Hour)),
	} {
		s.has(name, c.must("check_webhook", delivery.Merge(change)), obj{"valid": false})
	}
}
