package dashboard_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/chromium"
)

// browser is Chromium's one tab. Anything on its console fails the test.
type browser struct {
	*testing.T
	ctx context.Context
}

func startChromium(t *testing.T) browser {
	var console sync.WaitGroup
	t.Cleanup(console.Wait)
	ctx := chromium.Start(t)
	b := browser{t, ctx}
	b.do(chromedp.Navigate("about:blank"))
	messages := chromedp.Console(ctx)
	console.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.Type != "debug" {
				t.Errorf("on the console at %s: %v", m.URL, m)
			}
		}
	})
	for _, name := range []string{"clipboard-read", "clipboard-write"} {
		_, err := chromedp.CallBrowser(ctx, cdpbrowser.SetPermission, cdpbrowser.SetPermissionParams{Permission: &cdpbrowser.PermissionDescriptor{Name: name}, Setting: "granted"})
		testkit.Check(t, err)
	}
	_, err := chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	testkit.Check(t, err)
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	testkit.Check(b.T, chromedp.Do(b.ctx, steps...))
}

func (b browser) eval(expression string) string {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("Promise.resolve("+expression+").then(String)", chromedp.EvalAwaitPromise))
	testkit.Check(b.T, err)
	return value
}

// load runs a step that leads to another page, and waits for that page.
func (b browser) load(step chromedp.Action[chromedp.Void]) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 30*time.Second)
	defer cancel()
	_, err := chromedp.RunResponse(ctx, step)
	testkit.Check(b.T, err)
	b.eval("new Promise(requestAnimationFrame)") // autofocus waits for a frame
}

func (b browser) open(url string) { b.Helper(); b.load(chromedp.Navigate(url)) }

func labelled(label string) chromedp.Search {
	return chromedp.Search(fmt.Sprintf(`(//a|//button|//summary|//label/strong)[normalize-space()=%q]`, label))
}

// follow clicks a link or a form's button.
func (b browser) follow(label string) { b.Helper(); b.load(chromedp.Click(labelled(label))) }

func (b browser) click(label string) { b.Helper(); b.do(chromedp.Click(labelled(label))) }

func (b browser) fill(name, text string) {
	b.Helper()
	b.do(chromedp.SendKeys(chromedp.CSS("input[name="+name+"]"), text))
}

// tabTo presses Tab until the focus, which must be plain to see, is on a control with this label or name.
func (b browser) tabTo(label string) {
	b.Helper()
	for range 40 {
		if b.eval(fmt.Sprintf(`[document.activeElement.innerText, document.activeElement.name].includes(%q)`, label)) == "true" {
			equal(b.T, "outline of "+label, b.eval("getComputedStyle(document.activeElement).outlineStyle"), "solid")
			return
		}
		b.do(chromedp.KeyEvent(kb.Tab))
	}
	b.Fatalf("Tab does not reach %q", label)
}

func (b browser) enter(label string) {
	b.Helper()
	b.tabTo(label)
	b.load(chromedp.KeyEvent(kb.Enter))
}

// copied runs a step that should copy something, and returns what it did.
func (b browser) copied(step chromedp.Action[chromedp.Void]) string {
	b.Helper()
	b.eval(`navigator.clipboard.writeText(announcer.textContent = "")`)
	b.do(step)
	_, err := chromedp.Run(b.ctx, chromedp.Poll[bool](`announcer.textContent !== ""`))
	testkit.Check(b.T, err)
	return b.eval("navigator.clipboard.readText()")
}

func (b browser) shows(text string) bool {
	b.Helper()
	return strings.Contains(b.eval("document.body.innerText"), text)
}

func (b browser) sees(texts ...string) {
	b.Helper()
	for _, text := range texts {
		if !b.shows(text) {
			b.Errorf("the page lacks %q:\n%s", text, b.eval("document.body.innerText"))
		}
	}
}
