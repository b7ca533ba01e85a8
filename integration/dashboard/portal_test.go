package dashboard_test

import (
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func linkWorksOnce(s site) {
	a := s.master.NewAccount()
	for range 3 {
		link := newLink(s.master, a)
		page, token, _ := strings.Cut(link, "#")
		equal(s.T, "the link's page", page, s.node.URL()+"/portal")
		equal(s.T, "cookie from a GET", s.stranger().get("/portal?link="+token).want(200).header.Get("Set-Cookie"), "")
		asCookie := s.stranger()
		asCookie.cookie = &http.Cookie{Name: "keyhold_session", Value: token}
		equal(s.T, "signed in with the link as a cookie", asCookie.signedIn(), false)

		var sessions atomic.Int64
		rig.Concurrently(s, 8, 8, func(i int) {
			if answer := s.stranger().at([]*rig.Node{s.node, s.other}[i%2]).post("/portal", "link", link); answer.status != 303 {
				answer.want(403, "has been used")
			} else if v := answer.session(); v.signedIn() {
				sessions.Add(1)
				s.stranger().post("/portal", "link", v.cookie.Value).want(403)
			}
		})
		equal(s.T, "sessions", sessions.Load(), 1)
	}
	for _, body := range []obj{{}, {"permission": "none"}, {"permission": "full", "user": s.masterKey}, {"permission": "full", "name": "x"}} {
		s.master.Post(a.Path()+"/portal-links", body).Refused(400, "invalid_request")
	}
}

func linkDiesWithItsMaker(s site) {
	for name, end := range map[string]func(rig.Account, rig.Key){
		"revoked": func(_ rig.Account, k rig.Key) { s.master.Delete(k.Path()).Want(200) },
		"moved": func(_ rig.Account, k rig.Key) {
			s.master.Patch(k.Path(), obj{"allowed_ips": []string{"203.0.113.8"}}).Want(200)
		},
		"suspended": func(a rig.Account, _ rig.Key) { s.master.Patch(a.Path(), obj{"suspended": true}).Want(200) },
		"deleted":   func(a rig.Account, _ rig.Key) { s.master.Delete(a.Path()).Want(200) },
	} {
		// The maker works only from the operator's backend, which is not where the visitor is.
		a, maker := s.master.NewAccount(), s.master.NewMasterKey(obj{"allowed_ips": []string{"203.0.113.7"}})
		backend := s.master.As(maker.Secret).With("X-Forwarded-For", "203.0.113.7")
		v, unopened := s.visit(newLink(backend, a)).at(s.other), newLink(backend, a)
		s.master.Verdict("valid", v.submit(pagesOf(a)+"/keys/new").secret())
		end(a, maker)
		equal(s.T, "signed in once "+name, v.signedIn(), false)
		s.stranger().post("/portal", "link", unopened).want(403)
	}
}

func visitorIsJudgedAsAKey(s site) {
	a, maker := s.master.NewAccount(), s.master.NewMasterKey(obj{"expires_in": "1h"})
	live := s.master.NewKey(a, "none")
	inherited := obj{"environment": "test", "scopes": []string{"orders:*"}, "metadata": obj{"plan": "pro"}}
	v := s.visit(newLink(s.master.As(maker.Secret), a, inherited, obj{"permission": "management", "user": "user_42"}))
	create := pagesOf(a) + "/keys/new"
	made := s.master.Post("/v1/keys/lookup", obj{"key": v.submit(create).secret()}).Has(inherited.Merge(obj{"created_by": "user_42", "expires_at": nil}))
	if diff := s.master.List(a.Events())[0].Diff(obj{"key_id": made.Str("id"), "actor": obj{"type": "portal", "key_id": maker.ID, "user": "user_42"}}); diff != "" {
		s.Error(diff)
	}
	v.get(pagesOf(a)+"/events").want(200, "user_42", made.Str("masked"), "The operator").lacks("_mk_")
	for field, value := range map[string]string{"permission": "full", "environment": "live", "scopes": "users:read"} {
		v.submit(create, field, value).want(403, `class="error"`)
	}
	v.submit("/keys/" + live.ID + "/revoke").want(403)
	v.get("/keys/" + maker.ID).want(404)
}

func visitsShareOneLimit(s site) {
	a, limit := s.master.NewAccount(), obj{"ratelimit": obj{"limit": 2, "per": "1d"}}
	create := pagesOf(a) + "/keys/new"
	first := s.visit(newLink(s.master, a, limit, obj{"user": "one"})).submit(create).secret()
	later := s.visit(newLink(s.master.As(s.master.NewMasterKey().Secret), a, limit, obj{"user": "two"}))
	second := later.submit(create).secret()
	rotated := later.submit("/keys/" + s.master.Verdict("valid", first).Str("key_id") + "/rotate").secret()
	s.master.Verdict("valid", second)
	s.master.Verdict("rate_limited", rotated)

	elsewhere := s.master.NewAccount()
	s.master.Verdict("valid", s.visit(newLink(s.master, elsewhere, limit)).submit(pagesOf(elsewhere)+"/keys/new").secret())
}
