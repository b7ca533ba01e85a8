package dashboard_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestSessions(t *testing.T) {
	t.Parallel()
	onEachStore(t, map[string]func(site){
		"one works on any node until sign-out": sessionWorksUntilSignOut,
		"one dies with its key":                sessionDiesWithItsKey,
		"one follows its key's permission":     sessionFollowsPermission,
		"not every key opens one":              notEveryKeySignsIn,
		"forged forms change nothing":          forgedFormsChangeNothing,
		"another account stays unseen":         anotherAccountStaysUnseen,
		"a link works once":                    linkWorksOnce,
		"a link dies with its maker":           linkDiesWithItsMaker,
		"a visitor is judged as a key":         visitorIsJudgedAsAKey,
		"a customer sees their plan":           customerSeesTheirPlan,
		"a visitor gains no role":              visitorGainsNoRole,
		"the operator edits plans and roles":   operatorEditsPlansAndRoles,
		"visits share one rate limit":          visitsShareOneLimit,
		"a form sent twice makes one key":      formSentTwiceMakesOneKey,
		"what hangs on a key":                  revokingOffersToEndWhatHangsOnAKey,
		"an operation with :id is marked":      colonInAnOperationIsPointedOut,
		"names stay text on every page":        namesStayText,
		"errors keep what was typed":           errorsKeepWhatWasTyped,
		"an old form undoes nothing":           oldFormUndoesNothing,
		"an old credits form undoes nothing":   oldCreditsFormUndoesNothing,
		"keys are filtered and paged":          keysAreFilteredAndPaged,
		"a master runs the deployment":         masterRunsTheDeployment,
		"notes stay with the operator":         notesStayWithTheOperator,
	})
}

func sessionWorksUntilSignOut(s site) {
	a := s.master.NewAccount()
	k := s.master.NewKey(a, "full")
	v := s.signIn(" " + k.Secret + "\n")
	if c := v.cookie; !c.HttpOnly || c.SameSite != http.SameSiteLaxMode || c.MaxAge != 12*60*60 || c.Secure || strings.Contains(c.Value, k.Secret[12:30]) {
		s.Errorf("the cookie is %v", c)
	}
	page := v.at(s.other).get(pagesOf(a)+"/keys").want(200, k.Str("masked")).lacks(k.Secret, v.cookie.Value)
	page.send("/sign-out").want(303)
	equal(s.T, "signed in with the old cookie", v.signedIn(), false)
	v.get(pagesOf(a) + "/keys").want(303).lacks(k.Str("masked"))

	first := s.signIn(k.Secret)
	first.post("/", "key", k.Secret).session()
	equal(s.T, "signed in with a cookie that was replaced", first.signedIn(), false)
}

func sessionDiesWithItsKey(s site) {
	for name, end := range map[string]func(rig.Client, rig.Account, rig.Key){
		"revoked":  func(m rig.Client, _ rig.Account, k rig.Key) { m.Delete(k.Path()).Want(200) },
		"disabled": func(m rig.Client, _ rig.Account, k rig.Key) { m.Patch(k.Path(), obj{"enabled": false}).Want(200) },
		"demoted":  func(m rig.Client, _ rig.Account, k rig.Key) { m.Patch(k.Path(), obj{"permission": "none"}).Want(200) },
		"expired": func(m rig.Client, _ rig.Account, k rig.Key) {
			time.Sleep(time.Until(m.Patch(k.Path(), obj{"expires_in": "1s"}).Want(200).Time("expires_at")) + 10*time.Millisecond)
		},
		"rotated": func(m rig.Client, _ rig.Account, k rig.Key) {
			m.Rotate(k, obj{"grace": "1s"})
			time.Sleep(time.Until(m.Get(k.Path()).Time("expires_at")) + 10*time.Millisecond)
		},
		"moved": func(m rig.Client, _ rig.Account, k rig.Key) {
			m.Patch(k.Path(), obj{"allowed_ips": []string{"203.0.113.0/24"}}).Want(200)
		},
		"suspended": func(m rig.Client, a rig.Account, _ rig.Key) { m.Patch(a.Path(), obj{"suspended": true}).Want(200) },
		"deleted":   func(m rig.Client, a rig.Account, _ rig.Key) { m.Delete(a.Path()).Want(200) },
	} {
		a := s.master.NewAccount()
		k := s.master.NewKey(a, "full")
		v := s.signIn(k.Secret).at(s.other)
		form := v.get(pagesOf(a) + "/keys/new").want(200)
		end(s.master, a, k)
		equal(s.T, "signed in once "+name, v.signedIn(), false)
		form.send(form.path).want(303)
	}
}

func sessionFollowsPermission(s site) {
	a := s.master.NewAccount()
	k, target := s.master.NewKey(a, "full"), s.master.NewKey(a, "none")
	v := s.signIn(k.Secret)
	form := v.get("/keys/" + target.ID + "/revoke").want(200)
	s.master.Patch(k.Path(), obj{"permission": "billing"}).Want(200)
	form.send(form.path).want(403)
	s.master.Verdict("valid", target.Secret)
	for _, path := range []string{"/keys", "/events", "/webhooks", "/settings"} {
		v.get(pagesOf(a) + path).want(403)
	}
	v.get(pagesOf(a)+"/usage").want(200).lacks("Audit trail", "Set credits")

	s.master.Patch(k.Path(), obj{"permission": "management"}).Want(200)
	v.get(pagesOf(a) + "/usage").want(403)
	v.get(pagesOf(a)+"/keys/new").lacks(`value="full"`, `name="ratelimit"`).send(pagesOf(a)+"/keys/new", "permission", "full").want(403)
	v.get("/keys/"+k.ID).want(200).lacks("/revoke", "Requests by verdict")
}

func notEveryKeySignsIn(s site) {
	a := s.master.NewAccount()
	for _, secret := range []string{
		"", rig.UnknownKey(), rig.Mistyped(s.masterKey), s.master.NewKey(a, "none").Secret,
		s.master.NewKey(a, "full", obj{"operations": []string{"GET /orders"}}).Secret,
		s.master.NewKey(a, "full", obj{"allowed_ips": []string{"203.0.113.7"}}).Secret,
		s.master.Post("/v1/gateways", obj{"type": "self-hosted"}).Want(201).Str("key"),
	} {
		refusal := s.stranger().post("/", "key", secret).want(403, `aria-invalid="true"`).lacks("_live_")
		equal(s.T, "cookie", refusal.header.Get("Set-Cookie"), "")
	}
}

func forgedFormsChangeNothing(s site) {
	k := s.master.NewKey(s.master.NewAccount(), "none")
	v, path := s.signIn(s.masterKey), "/keys/"+k.ID+"/revoke"
	v.post(path).want(403)
	v.post("/sign-out").want(403)
	v.post(path, "csrf", s.signIn(s.masterKey).get(path).find(`name="csrf" value="([^"]+)"`)).want(403)
	v.with("Sec-Fetch-Site", "same-site").submit(path).want(403)
	v.with("Origin", "https://other.example").submit(path).want(403)
	s.stranger().with("Sec-Fetch-Site", "cross-site").post("/", "key", s.masterKey).want(403)
	s.master.Verdict("valid", k.Secret)
	v.submit(path).want(303)
	s.master.Verdict("revoked", k.Secret)
}

func anotherAccountStaysUnseen(s site) {
	mine, theirs := s.master.NewAccount(), s.master.NewAccount(obj{"name": "Theirs Ltd"})
	k := s.master.NewKey(theirs, "none")
	s.master.Put(mine.Credits(), obj{"remaining": 1}).Want(200)
	for _, v := range []visitor{s.signIn(s.master.NewKey(mine, "full").Secret), s.visit(newLink(s.master, mine))} {
		own := v.get(pagesOf(mine) + "/keys").want(200)
		for _, path := range []string{pagesOf(theirs) + "/keys", pagesOf(theirs) + "/usage", pagesOf(theirs) + "/keys/new", "/accounts/_/events", "/keys/" + k.ID} {
			v.get(path).want(404).lacks("Theirs Ltd")
		}
		for _, action := range []string{"/revoke", "/rotate", "/enabled", "/reveal", "/edit"} {
			own.send("/keys/" + k.ID + action).want(404)
		}
		own.send("/find", "q", k.Secret).want(400).lacks(k.Secret, k.ID)
		for _, path := range []string{"/accounts", "/master-keys", "/gateways", "/new-account", "/plans"} {
			v.get(path).want(403)
		}
		own.send("/new-account").want(403)
		for _, path := range []string{"/plans/new", "/roles/new", "/master-keys/new", pagesOf(mine) + "/suspension"} {
			v.submit(path, "id", "mine").want(403)
		}
		v.submit(pagesOf(mine)+"/credits", "remaining", "5").want(403)
		v.submit(pagesOf(mine)+"/credits", "amount", "5").want(403)
	}
	s.master.Verdict("valid", k.Secret)
}

func TestPublicURL(t *testing.T) {
	t.Parallel()
	store := rig.Embedded(t)
	n := store.Start(t, "--public-listen", "127.0.0.1:0")
	a := n.Client(t).NewAccount()
	link := newLink(n.Client(t).With("X-Forwarded-Host", "other.example"), a)
	base, token, _ := strings.Cut(link, "/portal#")
	equal(t, "the link's address", base, n.PublicURL())
	visitor{t: t, url: base}.post("/portal", "link", token).session().get(pagesOf(a) + "/keys").want(200)
	n.Stop()
	equal(t, "the token is in the log", strings.Contains(n.Log(), token), false)

	n = store.Start(t, "--public-url", "https://keys.example.com/")
	base, token, _ = strings.Cut(newLink(n.Client(t), a), "/portal#")
	equal(t, "the link's address", base, "https://keys.example.com")
	v := visitor{t: t, url: n.URL()}.with("Origin", base).post("/portal", "link", token).session()
	if !v.cookie.Secure || !strings.HasPrefix(v.cookie.Name, "__Host-") {
		t.Errorf("the cookie is %v", v.cookie)
	}
	for _, bad := range []string{"keys.example.com", "https://example.com/keys", "https://me@example.com"} {
		equal(t, "exit for "+bad, store.Run(t, "serve", "--public-url", bad).Exit, 2)
	}
}
