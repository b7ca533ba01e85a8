package integration

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// figures is an answer of /metrics.
type figures string

func scrape(t *testing.T, n *rig.Node) figures {
	t.Helper()
	resp, err := http.Get(n.URL() + "/metrics")
	testkit.Check(t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	testkit.Check(t, err)
	equal(t, "status", resp.StatusCode, 200)
	return figures(text)
}

// sum adds up the series whose names, after "keyhold_", begin with prefix.
func (f figures) sum(prefix string) (total float64) {
	for line := range strings.Lines(string(f)) {
		if words := strings.Fields(line); strings.HasPrefix(line, "keyhold_"+prefix) {
			value, _ := strconv.ParseFloat(words[len(words)-1], 64)
			total += value
		}
	}
	return total
}

func rose(t *testing.T, before, after figures, series ...string) {
	t.Helper()
	for _, name := range series {
		if after.sum(name) <= before.sum(name) {
			t.Errorf("%s went from %v to %v", name, before.sum(name), after.sum(name))
		}
	}
}

// TestServeStale covers the figures that only an outage moves.
func TestMetrics(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t)
		m := n.Client(t)
		a := m.NewAccount()
		k := m.NewKey(a, "none")
		before := scrape(t, n)
		m.Verdict("valid", k.Secret)
		m.As(k.Secret).Get("/v1/auth/permission=full").Want(403)
		batch(m, obj{"key": k.Secret}, obj{"key": "x"}, obj{"key": rig.UnknownKey()}).Want(200)
		after := scrape(t, n)

		for series, want := range map[string]float64{
			`verdicts_total{code="valid"}`: 2, `verdicts_total{code="forbidden"}`: 1, `verdicts_total{code="malformed"}`: 1,
			`verdicts_total{code="not_found"}`: 1, "verdicts_total": 5, "cache_lookups_total": 4,
			`verify_duration_seconds_count{route="verify"}`: 1, `verify_duration_seconds_count{route="batch"}`: 1,
			`verify_duration_seconds_count{route="auth"}`: 1, "verify_unavailable_total": 0,
		} {
			equal(t, series, after.sum(series), want)
		}
		rose(t, before, after, `cache_lookups_total{result="hit"}`, `cache_lookups_total{result="miss"}`, "cache_keys",
			"verify_duration_seconds_sum", "store_duration_seconds_count", "store_duration_seconds_sum")
		equal(t, "has a lease", after.sum("lease_age_seconds") > 0, s.Keyspace != "")
		for _, private := range (list{string(a), k.ID, "kh_"}) {
			if strings.Contains(string(after), private) {
				t.Errorf("the metrics hold %q", private)
			}
		}
		docs := readFile(t, rig.Path(t, "docs/cluster.md"))
		for line := range strings.Lines(string(after)) {
			if strings.HasPrefix(line, "# TYPE keyhold_") && !strings.Contains(docs, "`"+strings.Fields(line)[2]+"`") {
				t.Errorf("docs/cluster.md lacks %s", line)
			}
		}
	})
}
