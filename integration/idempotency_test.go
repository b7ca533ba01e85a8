package integration

import (
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func keyed(c rig.Client) rig.Client { return c.With("Idempotency-Key", rig.Unique()) }

func TestARepeatedCallGetsTheFirstAnswer(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, master rig.Client) {
		a := master.NewAccount()
		hook := obj{"url": "https://hooks.invalid/", "events": list{"key.leaked"}}
		for _, call := range []struct {
			method, path string
			body         any
			status       int
		}{
			{"POST", "/v1/accounts", nil, 201},
			{"POST", a.Keys(), obj{"permission": "none", "metadata": obj{"note": "<&>"}}, 201},
			{"POST", master.NewKey(a, "none").Path() + "/rotate", obj{"grace": "0s"}, 201},
			{"POST", "/v1/master-keys", nil, 201},
			{"POST", "/v1/gateways", obj{"type": "ai", "account_id": a}, 201},
			{"POST", a.Path() + "/webhooks", hook, 201},
			{"POST", a.Path() + "/portal-links", obj{"permission": "billing", "user": "u"}, 201},
			{"PUT", a.Credits(), obj{"remaining": 10}, 200},
			{"POST", a.Credits() + "/add", obj{"amount": 1, "reference": "r"}, 200},
			{"DELETE", a.Credits(), nil, 200},
			{"POST", a.Keys(), "{", 400},
		} {
			c := keyed(master)
			first := c.Do(call.method, call.path, call.body).Want(call.status)
			events := len(master.List(a.Events()))
			second := c.Do(call.method, call.path+"?idempotent=true", call.body).Want(call.status)
			equal(t, call.path, string(second.Body), string(first.Body))
			equal(t, "replayed", list{first.Header.Get("Idempotent-Replayed"), second.Header.Get("Idempotent-Replayed")}, list{"", "true"})
			equal(t, "events after "+call.path, len(master.List(a.Events())), events)
			c.Do(call.method, call.path, obj{"other": 1}).Refused(422, "idempotency_mismatch")
		}

		c := keyed(master)
		made := c.Post(a.Keys(), `{"permission":"none","name":"ci"}`).Want(201)
		c.Post(a.Keys(), `{ "name": "ci", "permission": "none" }`).Want(201).Has(made.JSON)
		c.Post(master.NewAccount().Keys(), `{"permission":"none","name":"ci"}`).Refused(422, "idempotency_mismatch")
		c.As(master.NewKey(a, "full").Secret).Post(a.Keys(), `{"permission":"none","name":"ci"}`).Refused(409, "name_taken")
	})
}

func TestCallsAtOnceMakeOneKey(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, master rig.Client) {
		a, c := master.NewAccount(), keyed(master)
		rig.Concurrently(t, 12, 12, func(int) {
			if r := c.Post(a.Keys(), obj{"permission": "none"}); r.Status != 201 {
				r.Refused(409, "in_progress")
				equal(t, "headers", list{r.Header.Get("Retry-After"), r.Header.Get("Ratelimit")}, list{"1", ""})
			}
		})
		equal(t, "keys", ids(master.List(a.Keys())), list{c.NewKey(a, "none").ID})
	})
}

func TestAReplayIsJudgedAnew(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, master rig.Client) {
		a := master.NewAccount()
		for _, since := range []struct {
			maker, made obj
			status      int
			code        string
		}{
			{maker: obj{"permission": "management"}, status: 403, code: "forbidden"},
			{maker: obj{"permission": "billing"}, status: 403, code: "forbidden"},
			{maker: obj{"scopes": list{}}, status: 403, code: "forbidden"},
			{maker: obj{"enabled": false}, status: 401, code: "disabled"},
			{made: obj{"scopes": list{"*"}}, status: 403, code: "forbidden"},
			{status: 409, code: "key_revoked"},
		} {
			maker := master.NewKey(a, "full", obj{"scopes": list{"orders:read"}})
			c := keyed(master.As(maker.Secret))
			made := c.NewKey(a, "full")
			switch {
			case since.maker != nil:
				master.Patch(maker.Path(), since.maker).Want(200)
			case since.made != nil:
				master.Patch(made.Path(), since.made).Want(200)
			default:
				c.Delete(made.Path()).Want(200)
			}
			c.Post(a.Keys(), obj{"permission": "full"}).Refused(since.status, since.code)
		}

		self := master.NewKey(a, "management")
		c := keyed(master.As(self.Secret))
		next := c.Rotate(self)
		equal(t, "a key's own successor, within its grace", c.Rotate(self).Secret, next.Secret)
		c = keyed(master.As(next.Secret))
		c.Rotate(next, obj{"grace": "0s"})
		c.Post(next.Path()+"/rotate", obj{"grace": "0s"}).Refused(401, "revoked")
	})
}

func TestABadIdempotencyKeyIsRefused(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, master rig.Client) {
		a, body := master.NewAccount(), obj{"permission": "none"}
		for _, bad := range []string{"", `""`, `a"b`, "é", "a\tb", strings.Repeat("a", 256)} {
			master.With("Idempotency-Key", bad).Post(a.Keys(), body).Refused(400, "invalid_request").Mentions("Idempotency-Key")
		}
		keyed(keyed(master)).Post(a.Keys(), body).Refused(400, "invalid_request").Mentions("more than once")
		master.Post(a.Keys()+"?idempotent=true", body).Refused(400, "invalid_request").Mentions("Idempotency-Key")
		keyed(master).Post(a.Keys()+"?idempotent=no", body).Refused(400, "invalid_request").Mentions("idempotent")
		equal(t, "keys", len(master.List(a.Keys())), 0)

		name := rig.Unique()
		k := master.With("Idempotency-Key", name).NewKey(a, "none")
		equal(t, "under the quoted key", master.With("Idempotency-Key", `"`+name+`"`).NewKey(a, "none").ID, k.ID)
		master.With("Idempotency-Key", "é").Delete(k.Path()).Want(200)
	})
}
