package examples_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/chromium"
)

func (s *site) testPreflight(t *testing.T) {
	const origin, method = "Origin: https://shop.example", "Access-Control-Request-Method: GET"
	once := s.issueFor(t, 1)
	for way, headers := range s.forgeries(t) {
		for _, k := range []client.IssuedKey{noKey, once} {
			got := s.expect(t, 200, k, "OPTIONS /billing/invoice", "", append(headers, origin, method)...).arrived
			got.wantCredentials(t, once, "")
			if len(got.identity()) != 0 {
				t.Errorf("%s: the backend got %v", way, got.identity())
			}
		}
	}
	s.expect(t, 200, noKey, "OPTIONS /", "", origin, method, "Content-Length: 0")
	s.expect(t, 400, noKey, "OPTIONS /a;b", "", origin, method)

	for _, headers := range [][]string{
		nil, {origin}, {method}, {"Origin: ", method}, {origin, "Access-Control-Request-Method: "},
		{origin, method, "Connection: Upgrade", "Upgrade: websocket"},
	} {
		s.expect(t, 401, noKey, "OPTIONS /", "", headers...)
	}
	s.expect(t, 401, noKey, "GET /", "", origin, method, "X-Forwarded-Method: OPTIONS")
	s.expect(t, 401, noKey, "OPTIONS /", "{}", origin, method)
	if e := s.ask(t, noKey, "OPTIONS /", "2\r\n{}\r\n0\r\n\r\n", origin, method, chunked); e.status == 200 {
		t.Error("a chunked body passed without a key")
	}

	// Nothing has been spent, and any other OPTIONS is a request like the rest.
	if diff := cmp.Diff(identityOf(once, ""), s.expect(t, 200, once, "OPTIONS /", "", origin).arrived.identity()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	s.expect(t, 429, once, "OPTIONS /", "")
}

func (s *site) testWebPage(t *testing.T) {
	tab := chromium.Start(t)
	k := s.issue(t, client.NewKey{Kind: "publishable", RateLimit: &client.RateLimit{Limit: 1, Per: client.Duration(time.Hour)}})
	// The backend's own port is another origin than the proxy's.
	testkit.Check(t, chromedp.Do(tab, chromedp.Navigate(s.backend.URL+"/page")))
	script := fmt.Sprintf(`fetch("http://%s/public/prices", {headers: {Authorization: "Bearer %s"}}).then(r => r.text(), String)`, s.addr, k.Secret.Reveal())
	got, err := chromedp.Run(tab, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise))
	if testkit.Check(t, err); got != "publishable" {
		t.Errorf("the page read %q", got)
	}
}
