package compat

import (
	"fmt"
	"net/http"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// interview records what a node says about the sample. The listings come
// first, since the verdicts and changes after them leave traces.
func (s *sample) interview(master rig.Client) answers {
	a := s.answers
	// ask keeps the answer less the fields that differ from one run to the next.
	ask := func(status int, e exchange, varying ...string) {
		e.Status, e.Answer = status, e.send(master).Want(status).JSON
		for _, name := range varying {
			delete(e.Answer, name)
		}
		a.Exchanges = append(a.Exchanges, e)
	}
	get := func(path string) exchange { return exchange{Method: http.MethodGet, Path: path} }
	post := func(path string, body any) exchange { return exchange{Method: http.MethodPost, Path: path, Body: body} }
	storeOnly := func(e exchange) exchange { e.StoreOnly = true; return e }
	as := func(key string, e exchange) exchange { e.Key = key; return e }

	period := fmt.Sprintf("?by=hour&from=%s&to=%s", s.began.Format(time.DateOnly), s.began.AddDate(0, 0, 2).Format(time.DateOnly))
	for _, account := range []rig.Account{acme, metered, suspended} {
		ask(http.StatusOK, get(account.Path()))
		ask(http.StatusOK, get(account.Keys()+"?limit=100"))
		ask(http.StatusOK, get(account.Credits()), "next_refill_at")
		ask(http.StatusOK, storeOnly(get(account.Events()+"?limit=100")))
		ask(http.StatusOK, storeOnly(get(account.Usage()+period)))
	}
	ask(http.StatusNotFound, get(deleted.Path()), "detail")
	ask(http.StatusOK, get(acme.Path()+"/webhooks"))
	ask(http.StatusOK, get("/v1/gateways"))
	ask(http.StatusOK, as(s.gatewayKey, get("/v1/gateways/edge/sync/api-keys")), "cursor", "has_more")
	for _, path := range []string{"/v1/accounts", "/v1/master-keys", "/v1/events", deleted.Events()} {
		ask(http.StatusOK, storeOnly(get(path)))
	}

	for _, k := range s.keys {
		e := post("/v1/verify", k.demands.Merge(obj{"key": k.secret}))
		e.About = k.about
		ask(http.StatusOK, e, "ratelimit")
	}
	ask(http.StatusOK, as(s.owner.Secret, get("/v1/me")))
	ask(http.StatusOK, post(s.retrievable.Path()+"/reveal", nil), "last_used_at")

	// Old data must also hold its own against new writes, and yield to them.
	ask(http.StatusConflict, post(acme.Keys(), obj{"permission": "full", "name": "plain"}), "detail")
	ask(http.StatusConflict, post("/v1/accounts", obj{"id": deleted}), "detail")
	ask(http.StatusConflict, post(metered.Credits()+"/add", topUp.Merge(obj{"amount": 1})), "detail")
	ask(http.StatusOK, post("/v1/keys/revoke", obj{"key": s.plain.Secret}), "revoked_at", "updated_at", "last_used_at")
	ask(http.StatusOK, post("/v1/verify", obj{"key": s.plain.Secret}))
	return a
}
