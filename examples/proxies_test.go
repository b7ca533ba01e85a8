package examples_test

import "testing"

// scenarios judge every proxy, in this order, on one site. The last ends it.
var scenarios = []struct {
	name string
	run  func(*site, *testing.T)
}{
	{"identity", (*site).testIdentity},
	{"older node", (*site).testOlderNode},
	{"secret", (*site).testSecret},
	{"key headers", (*site).testKeyHeaders},
	{"rules", (*site).testRules},
	{"paths", (*site).testPaths},
	{"restrictions", (*site).testRestrictions},
	{"mistyped rule", (*site).testMistypedRule},
	{"internal redirect", (*site).testInternalRedirect},
	{"preflight", (*site).testPreflight},
	{"web page", (*site).testWebPage},
	{"upload", (*site).testUpload},
	{"websocket", (*site).testWebSocket},
	{"events", (*site).testEvents},
	{"rate limit", (*site).testRateLimit},
	{"refusals", (*site).testRefusals},
	{"outages", (*site).testOutages},
}

func TestProxies(t *testing.T) {
	for _, p := range proxies {
		t.Run(p.name, func(t *testing.T) {
			s := startSite(t, p, nil)
			for _, scenario := range scenarios {
				t.Run(scenario.name, func(t *testing.T) { scenario.run(s, t) })
			}
		})
	}
}
