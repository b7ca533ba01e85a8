package dashboard_test

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

const (
	markup = `"><img src=x onerror=alert(1)>`
	// No event of these tests' accounts is of this type, so nothing is ever sent.
	quietEvent = "gateway.deleted"
)

func formSentTwiceMakesOneKey(s site) {
	a := s.master.NewAccount()
	form := s.signIn(s.masterKey).get(pagesOf(a) + "/keys/new")
	made := form.send(form.path)
	equal(s.T, "Cache-Control", made.header.Get("Cache-Control"), "no-store")
	form.visitor = form.at(s.other)
	form.send(form.path).want(409, "sent already").lacks(made.secret())
	equal(s.T, "keys", len(s.master.List(a.Keys())), 1)
}

func colonInAnOperationIsPointedOut(s site) {
	k := s.master.NewKey(s.master.NewAccount(), "none", obj{"operations": []string{"GET /orders/:id", "GET /users/{id}"}})
	s.signIn(s.masterKey).get("/keys/"+k.ID).want(200, "write <code>GET /orders/{id}</code>").lacks("write <code>GET /users")
}

// namesStayText follows every link of an account's pages.
func namesStayText(s site) {
	a := s.master.NewAccount(obj{"name": markup, "metadata": obj{markup: markup}})
	k := s.master.NewKey(a, "none", obj{"display_name": markup, "created_by": markup, "external_ref": markup, "metadata": obj{markup: markup}})
	s.master.Verdict("valid", k.Secret)
	s.master.Post(a.Path()+"/webhooks", obj{"url": s.node.URL() + `/"><img/src=x>`, "events": []string{quietEvent}}).Want(201)
	v := s.visit(newLink(s.master, a, obj{"user": markup}))
	v.submit(pagesOf(a)+"/keys/new", "display_name", markup).want(200, "&lt;img").lacks("<img src=x")
	v.submit(pagesOf(a)+"/keys/new", "name", markup).want(400, "&lt;img").lacks("<img src=x")

	links := regexp.MustCompile(`<a [^>]*href="(/[^"]+)"`)
	queue, seen := []string{pagesOf(a) + "/keys", pagesOf(a) + "/keys?q=%22%3E%3Cimg+src%3Dx%3E"}, map[string]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		page := v.get(queue[0]).want(200, "&lt;img").lacks("<img src=x", "<img/", " style=", "<script>", "ZgotmplZ")
		policy := page.header.Get("Content-Security-Policy")
		if !strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") {
			s.Errorf("%s has the policy %q", page.path, policy)
		}
		equal(s.T, "Cache-Control", page.header.Get("Cache-Control"), "no-store")
		for _, link := range links.FindAllStringSubmatch(page.body, -1) {
			if !seen[link[1]] {
				seen[link[1]], queue = true, append(queue, link[1])
			}
		}
	}
	if len(seen) < 18 {
		s.Errorf("only %d pages were reached", len(seen))
	}
}

func errorsKeepWhatWasTyped(s site) {
	a := s.master.NewAccount()
	s.master.NewKey(a, "none", obj{"name": "taken"})
	form := s.signIn(s.masterKey).get(pagesOf(a) + "/keys/new")
	for field, value := range map[string]string{"name": "taken", "allowed_ips": "10.0.0.1/8", "scopes": "a*b", "ratelimit": "0/1m", "metadata": "[]", "resource": "orders"} {
		form = form.send(form.path, "display_name", "Kept", field, value)
		form.find(fmt.Sprintf(`(id="%s"[^>]*aria-invalid="true"[^>]*value="%s")`, field, regexp.QuoteMeta(value)))
		status := 400
		if field == "name" {
			status = 409
		}
		form.want(status, `<details open>`, `value="Kept"`, `id="`+field+`-about"><p class="error"`)
		form.body = strings.Replace(form.body, `value="`+value+`"`, `value=""`, 1)
	}
	secret := form.send(form.path, "ratelimit", "100/1m burst 20", "scopes", "a, b:*", "expires_at", "7d").secret()
	made := s.master.Post("/v1/keys/lookup", obj{"key": secret}).Has(obj{
		"display_name": "Kept", "scopes": []string{"a", "b:*"}, "ratelimit": obj{"limit": 100, "per": "1m", "burst": 20},
	})
	equal(s.T, "lifetime in hours", made.Time("expires_at").Sub(made.Time("created_at")).Hours(), 7*24)
}

func oldFormUndoesNothing(s site) {
	k := s.master.NewKey(s.master.NewAccount(), "full", obj{"scopes": []string{"a"}, "name": "ci", "expires_in": "2d"})
	form := s.signIn(s.masterKey).get("/keys/" + k.ID + "/edit")
	s.master.Patch(k.Path(), obj{"permission": "none", "scopes": nil}).Want(200)
	form.send(form.path, "display_name", "Renamed", "name", "").want(303)
	s.master.Get(k.Path()).Has(obj{"display_name": "Renamed", "name": nil, "permission": "none", "scopes": []string{}, "expires_at": k.Str("expires_at")})
	form.get("/keys/"+k.ID).want(200, `class="flag"`, "In 2 days")
}

func oldCreditsFormUndoesNothing(s site) {
	a := s.master.NewAccount()
	v, path := s.signIn(s.masterKey), pagesOf(a)+"/credits"
	unmetered := v.get(path)
	s.master.Put(a.Credits(), obj{"remaining": 100}).Want(200)
	form := v.get(path)
	s.master.Verdict("valid", s.master.NewKey(a, "none").Secret)
	daily := obj{"amount": 500, "every": "day"}

	unmetered.send(path).want(303)
	form.send(path).want(303)
	s.master.Get(a.Credits()).Has(obj{"remaining": 99, "refill": nil})
	form.send(path, "amount", "500", "every", "day").want(303)
	refill := s.master.Get(a.Credits()).Has(obj{"remaining": 99, "refill": daily}).Time("next_refill_at")
	equal(s.T, "no refill is due", refill.IsZero(), false)
	if diff := s.master.List(a.Events())[0].Diff(obj{"type": "account.credits_set", "changes": obj{"refill": obj{"from": nil, "to": daily}}}); diff != "" {
		s.Error(diff)
	}
	form.send(path, "remaining", "7").want(303)
	s.master.Get(a.Credits()).Has(obj{"remaining": 7, "refill": daily})

	v.submit(path, "remaining", "", "amount", "").want(303)
	v.submit(path, "amount", "500").want(400, `id="remaining-about"><p class="error"`)
	v.get(pagesOf(a)+"/usage").want(200, "no credit balance")
}

func keysAreFilteredAndPaged(s site) {
	a := s.master.NewAccount()
	oldest, revoked := s.master.NewKey(a, "none", obj{"display_name": "The Needle", "environment": "test"}), s.master.NewKey(a, "none")
	s.master.Delete(revoked.Path()).Want(200)
	rig.Concurrently(s, 52, 4, func(i int) { s.master.NewKey(a, "none", obj{"name": fmt.Sprint("hay-", i)}) })
	v, keys := s.signIn(s.masterKey), pagesOf(a)+"/keys"
	rows := func(page answer) int { return strings.Count(page.want(200).body, `<th scope="row">`) }
	for query, want := range map[string]int{"": 50, "q=needle": 1, "q=" + oldest.ID: 1, "environment=test": 1, "status=revoked": 1, "q=nothing": 0} {
		equal(s.T, "rows for "+query, rows(v.get(keys+"?"+query)), want)
	}
	for query, want := range map[string]int{"": 3, "q=hay": 2, "status=all": 4} {
		equal(s.T, "rows on the second page for "+query, rows(v.get(v.get(keys+"?"+query).find(`href="([^"]+)" rel="next"`))), want)
	}
}

func masterRunsTheDeployment(s site) {
	v, a := s.signIn(s.masterKey), rig.Account(rig.Unique()+":eu@1")
	v.submit("/new-account", "id", string(a), "name", "Acme").want(303)
	v.submit("/new-account", "id", string(a)).want(409, `id="id-about"><p class="error"`)
	equal(s.T, "an account opened by id", v.submit("/accounts", "q", string(a)).header.Get("Location"), pagesOf(a)+"/keys")
	v.submit("/accounts", "q", "missing").want(404, `value="missing"`)
	v.get(pagesOf(a)+"/keys").want(200, "Create your first key")

	k := s.master.NewKey(a, "none")
	equal(s.T, "a pasted key", v.submit("/find", "q", k.Secret).header.Get("Location"), "/keys/"+k.ID)
	for _, code := range []string{"disabled", "valid"} {
		v.get("/keys/" + k.ID).send("/keys/" + k.ID + "/enabled").want(303)
		s.master.Verdict(code, k.Secret)
	}
	for _, code := range []string{"suspended", "valid"} {
		v.submit(pagesOf(a) + "/suspension").want(303)
		s.master.Verdict(code, k.Secret)
	}
	v.submit(pagesOf(a)+"/credits", "remaining", "1,500", "amount", "2000", "every", "day").want(303)
	v.get(pagesOf(a)+"/usage?period=24h").want(200, "1,500", "Up to 2,000 each day", "Valid <strong>2<", "Disabled <strong>1<", "Suspended <strong>1<")
	v.submit(pagesOf(a)+"/settings", "name", "Acme Ltd").want(303)
	s.master.Get(a.Path()).Has(obj{"name": "Acme Ltd"})

	hook := v.submit(pagesOf(a)+"/webhooks/new", "url", s.node.URL(), "events", quietEvent).want(200, "whsec_").find(`data-next="([^"]+)"`)
	v.submit(hook + "/delete").want(303)
	s.master.Get("/v1" + hook).Want(404)

	gateway := "/gateways/" + string(a)
	secret := v.submit("/gateways/new", "id", string(a), "apis", "orders").secret()
	s.master.As(secret).Get("/v1" + gateway + "/sync/api-keys").Want(200)
	v.submit(gateway+"/edit", "apis", "orders, users").want(303)
	s.master.Get("/v1" + gateway).Has(obj{"apis": []string{"orders", "users"}})
	s.signIn(v.submit("/master-keys/new").secret())
	for _, path := range []string{"/accounts", "/master-keys", "/gateways", "/events", "/webhooks"} {
		v.get(path).want(200, `href="`+path+`" aria-current`)
	}
	v.submit(gateway + "/delete").want(303)
	s.master.Get("/v1" + gateway).Want(404)
}

func revokingOffersToEndWhatHangsOnAKey(s site) {
	a := s.master.NewAccount()
	leaked := s.master.NewKey(a, "full")
	thief := s.master.As(leaked.Secret)
	child := thief.NewKey(a, "none", obj{"display_name": "Back door"})
	thief.Post(a.Path()+"/webhooks", obj{"url": "https://example.com/token", "events": []string{quietEvent}}).Want(201)
	v, page := s.signIn(s.masterKey), "/keys/"+leaked.ID

	form := v.get(page+"/revoke").want(200, "Back door", "Webhook to example.com").lacks("/token")
	form.send(form.path).want(303)
	s.master.Verdict("revoked", leaked.Secret)
	s.master.Verdict("valid", child.Secret)

	v.get(page).want(200, "Back door", "End these too")
	v.submit(page+"/revoke", "cascade", "on").want(303)
	s.master.Verdict("revoked", child.Secret)
	equal(s.T, "webhooks", len(s.master.List(a.Path()+"/webhooks")), 0)
	v.get(page).want(200).lacks("What hangs on this key")
}
