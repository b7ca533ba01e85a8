package dashboard_test

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

var screenshots = flag.String("screenshots", "", "save a picture of each page, at two widths and in two schemes, in this `directory`")

func TestInChromium(t *testing.T) {
	t.Parallel()
	store := rig.Embedded(t)
	node := store.Start(t, "--allow-private-webhooks")
	for name, test := range map[string]func(browser, site){
		"the life of a key": lifeOfAKey, "the portal": portalPath, "a billing user": billingView, "keyboard only": keyboardOnly, "every page fits": everyPageFits,
	} {
		// Each has a browser of its own: a viewport, a time zone or a cookie would carry over.
		t.Run(name, func(t *testing.T) { test(startChromium(t), site{t, node.Client(t), store.MasterKey, node, node}) })
	}
}

func (b browser) signIn(s site, key string) {
	b.Helper()
	b.open(s.node.URL())
	b.do(chromedp.KeyEvent(key))
	b.enter("Sign in")
}

var clickCopy = chromedp.Click(chromedp.CSS("[data-copy=secret]"))

func lifeOfAKey(b browser, s site) {
	b.signIn(s, s.masterKey)
	equal(b.T, "cookies that scripts see", b.eval("document.cookie"), "")
	b.follow("Create account")
	a := rig.Account(rig.Unique())
	b.fill("id", string(a))
	b.follow("Create account")
	b.follow("Create a key")
	b.fill("display_name", markup)
	b.follow("Create key")
	secret := b.copied(clickCopy)
	s.master.Verdict("valid", secret)
	equal(b.T, "the secret shows unasked", b.shows(secret), false)
	out, err := exec.CommandContext(b.Context(), "sh", "-c", b.copied(chromedp.Click(chromedp.CSS("[data-copy=curl]")))+" -sS --noproxy '*'").CombinedOutput()
	if !strings.Contains(string(out), string(a)) {
		b.Errorf("the curl line gave %s, %v", out, err)
	}
	b.click("Reveal")
	b.sees(secret, markup)
	b.load(chromedp.Reload())
	equal(b.T, "keys after a reload", len(s.master.List(a.Keys())), 1)

	b.follow("Rotate")
	b.click("In 1 hour")
	b.follow("Rotate key")
	b.eval("delete window.ClipboardItem") // as on a page served over plain HTTP
	successor := b.copied(clickCopy)
	s.master.Verdict("valid", secret)
	s.master.Verdict("valid", successor)
	b.follow("Keys")
	b.sees("Rotated", "In 1 hour")

	cut := successor[:len(successor)-10]
	b.eval(`HTMLFormElement.prototype.submit = function () { window.sent = [this.method, this.action, this.q.value].join(" ") }`)
	b.fill("q", cut)
	b.click("Filter")
	equal(b.T, "where a key that was cut short goes", b.eval("window.sent"), "post "+s.node.URL()+"/find "+cut)
	b.load(chromedp.Reload())
	b.fill("q", successor)
	b.follow("Filter")
	equal(b.T, "page of a pasted key", b.eval("location.pathname + location.search"), "/keys/"+s.master.Verdict("valid", successor).Str("key_id"))
	b.follow("Revoke")
	b.sees("last used just now")
	b.follow("Revoke key")
	s.master.Verdict("revoked", successor)
}

func portalPath(b browser, s site) {
	a := s.master.NewAccount(obj{"name": "Acme"})
	b.open(newLink(s.master, a, obj{"user": "user_42", "permission": "management"}))
	b.follow("Continue")
	b.sees("Acme", "user_42", "Create your first key")
	equal(b.T, "address and referrer", b.eval("location.hash + document.referrer"), s.node.URL()+"/portal")
	b.follow("Create key")
	b.do(chromedp.Click(chromedp.CSS("#retrievable")))
	b.follow("Create key")
	secret := b.copied(clickCopy)
	b.follow("Keys")
	equal(b.T, "a retrievable key, copied later", b.copied(chromedp.Click(labelled("Copy"))), secret)
	equal(b.T, "it is in the page", strings.Contains(b.eval("document.documentElement.outerHTML"), secret), false)
	b.do(chromedp.NavigateBack(), chromedp.WaitVisible(chromedp.CSS(".facts")))
	equal(b.T, "it is behind the Back button", strings.Contains(b.eval("document.documentElement.outerHTML"), secret), false)
}

func billingView(b browser, s site) {
	a := s.master.NewAccount()
	k := s.master.NewKey(a, "billing")
	s.master.Verdict("valid", k.Secret)
	s.master.Verdict("forbidden", k.Secret, obj{"permission": "full"})
	refill := s.master.Put(a.Credits(), obj{"remaining": 1200, "refill": obj{"amount": 5000, "every": "month"}}).Want(200).Time("next_refill_at")
	_, err := chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Tokyo"})
	testkit.Check(b.T, err)
	b.signIn(s, k.Secret)
	equal(b.T, "tabs", b.eval(`document.querySelector("header nav").innerText`), "Usage")
	b.click("Show as a table")
	b.sees("1,200", "Valid 1", "Forbidden 1", "Day (UTC)", refill.Add(9*time.Hour).Format("Jan 2, 2006, 3:04"))
	equal(b.T, "bars", b.eval(`document.querySelectorAll("svg rect").length`), "2")
}

func keyboardOnly(b browser, s site) {
	a := s.master.NewAccount()
	b.signIn(s, s.master.NewKey(a, "full").Secret)
	b.enter("Create key")
	b.tabTo("display_name")
	b.do(chromedp.KeyEvent("Typed"))
	b.tabTo("permission")
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.enter("Create key")
	secret := b.copied(chromedp.KeyEvent(kb.Enter))
	s.master.Verdict("valid", secret).Has(obj{"permission": "billing"})
	for _, label := range []string{"Done", "Revoke", "Revoke key", "Sign out"} {
		b.enter(label)
	}
	s.master.Verdict("revoked", secret)
	b.sees("Sign in")
}

// furnish makes an account with something to show on every page.
func furnish(s site) (a rig.Account, busiest rig.Key, webhook string) {
	m := s.master
	m.Post("/v1/roles", obj{"id": "reader", "name": "Read only", "scopes": []string{"orders:read", "invoices:read"}}).Want(201)
	m.Post("/v1/plans", obj{
		"id": "pro", "name": "Pro", "scopes": []string{"orders:*", "invoices:*"}, "allowance": obj{"amount": 50_000, "every": "month"},
		"limits": []obj{{"name": "rpm", "limit": 600, "per": "1m"}, {"name": "tpm", "unit": "tokens", "limit": 100_000, "per": "1m"}},
	}).Want(201)
	a = m.NewAccount(obj{"id": "acme", "name": "Acme Logistics", "plan": "pro"})
	endpoint := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	s.Cleanup(endpoint.Close)
	webhook = "/webhooks/" + m.Post(a.Path()+"/webhooks", obj{"url": endpoint.URL + "/keyhold", "events": []string{"key.*"}}).Want(201).Str("id")
	m.Put(a.Credits(), obj{"remaining": 84_250, "refill": obj{"amount": 100_000, "every": "month"}}).Want(200)
	m.Patch(m.NewKey(a, "none", obj{"display_name": "Old mobile app"}).Path(), obj{"enabled": false}).Want(200)
	m.NewKey(a, "billing", obj{"display_name": "Finance export", "expires_in": "365d"})
	m.NewKey(a, "none", obj{"display_name": "Tracking widget", "kind": "publishable"})
	m.Verify(m.NewKey(a, "management", obj{"display_name": "CI deploys", "expires_in": "3d"}).Secret)
	m.Verify(m.NewKey(a, "full", obj{"display_name": "Staging", "environment": "test", "retrievable": true}).Secret, obj{"environment": "test"})
	busiest = m.Rotate(m.NewKey(a, "none", obj{"display_name": "Production server", "scopes": []string{"orders:*"}, "ratelimit": obj{"limit": 30, "per": "1h"}},
		obj{"roles": []string{"reader"}, "budget": obj{"amount": 500, "every": "month"}}))
	for range 36 {
		m.Verify(busiest.Secret)
	}
	m.Post("/v1/gateways", obj{"id": "edge-eu", "type": "self-hosted", "apis": []string{"orders", "tracking"}}).Want(201)
	rig.Eventually(s, "a delivery is listed", func() bool { return len(m.List("/v1"+webhook+"/deliveries?status=delivered")) > 0 })
	return a, busiest, webhook
}

func everyPageFits(b browser, s site) {
	a, k, webhook := furnish(s)
	b.signIn(s, s.masterKey)
	for name, path := range map[string]string{
		"accounts": "/accounts", "gateways": "/gateways", "keys": pagesOf(a) + "/keys", "create": pagesOf(a) + "/keys/new", "usage": pagesOf(a) + "/usage",
		"events": pagesOf(a) + "/events", "webhooks": pagesOf(a) + "/webhooks", "webhook": webhook, "key": "/keys/" + k.ID, "revoke": "/keys/" + k.ID + "/revoke",
		"plans": "/plans", "plan": "/plans/pro/edit", "settings": pagesOf(a) + "/settings",
	} {
		b.open(s.node.URL() + path)
		b.fits(name)
	}
	b.open(s.node.URL() + "/keys/" + k.ID + "/rotate")
	b.follow("Rotate key")
	b.click("Reveal")
	b.fits("secret")
	b.follow("Sign out")
	b.fits("sign-in")
}

func (b browser) fits(name string) {
	b.Helper()
	for _, width := range []int64{1200, 375} {
		b.do(chromedp.EmulateViewport(width, 600))
		equal(b.T, fmt.Sprint(name, " scrolls sideways at ", width), b.eval("document.documentElement.scrollWidth > innerWidth"), "false")
		for _, scheme := range []string{"dark", "light"} {
			if *screenshots == "" {
				break
			}
			features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
			_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
			testkit.Check(b.T, err)
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			testkit.Check(b.T, err)
			testkit.Check(b.T, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d-%s.png", name, width, scheme)), picture, 0o644))
		}
	}
}
