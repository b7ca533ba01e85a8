package compat

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// answers is what a data set needs to be served, and what was said about it
// by the version that wrote it. Released files fix this format.
type answers struct {
	MasterKey string     `json:"master_key"`
	Secrets   []string   `json:"secrets"` // flags of init and serve
	Exchanges []exchange `json:"exchanges"`
}

// An exchange is a call and its answer. They are replayed in order.
type exchange struct {
	About     string `json:"about,omitempty"`
	Method    string `json:"method"`
	Path      string `json:"path"`
	Key       string `json:"key,omitempty"` // empty for the master key
	Body      any    `json:"body,omitempty"`
	StoreOnly bool   `json:"store_only,omitempty"` // an export leaves this out
	Status    int    `json:"status"`
	Answer    obj    `json:"answer"`
}

func readAnswers(t *testing.T, path string) (a answers) {
	t.Helper()
	testkit.Check(t, json.Unmarshal(readFile(t, path), &a))
	if len(a.Exchanges) == 0 {
		t.Fatalf("%s expects nothing", path)
	}
	return a
}

// serve starts a node that sends nothing and lets nothing age out.
func (a answers) serve(t *testing.T, s rig.Store, flags ...string) *rig.Node {
	t.Helper()
	return s.Start(t, slices.Concat(a.Secrets, flags, []string{"--no-webhook-delivery", "--usage-retention=0", "--event-retention=0"})...)
}

func (e exchange) send(master rig.Client) rig.Response {
	if e.Key != "" {
		master = master.As(e.Key)
	}
	return master.Do(e.Method, e.Path, e.Body)
}

// replay fails the test for all that today's answer has lost, but for the named fields.
func (e exchange) replay(t *testing.T, master rig.Client, ignore ...string) {
	t.Helper()
	got := e.send(master)
	if got.Status != e.Status {
		t.Errorf("%s: %v, want status %d", e.About, got, e.Status)
		return
	}
	for _, loss := range lost("", map[string]any(e.Answer), map[string]any(got.JSON), ignore) {
		t.Errorf("%s %s %s: %s", e.Method, e.Path, e.About, loss)
	}
}

// lost compares two JSON values. An object may have gained members.
func lost(at string, was, is any, ignore []string) (losses []string) {
	switch was := was.(type) {
	case map[string]any:
		if is, ok := is.(map[string]any); ok {
			for name, value := range was {
				if now, ok := is[name]; !ok {
					losses = append(losses, at+"."+name+" is gone")
				} else if !slices.Contains(ignore, name) {
					losses = append(losses, lost(at+"."+name, value, now, ignore)...)
				}
			}
			return losses
		}
	case []any:
		if is, ok := is.([]any); ok && len(is) == len(was) {
			for i := range was {
				losses = append(losses, lost(fmt.Sprintf("%s[%d]", at, i), was[i], is[i], ignore)...)
			}
			return losses
		}
	default:
		if was == is {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s was %v and is %v", at, was, is)}
}

func TestAnswersMayOnlyGainFields(t *testing.T) {
	parse := func(text string) (v any) {
		testkit.Check(t, json.Unmarshal([]byte(text), &v))
		return v
	}
	for is, want := range map[string]int{
		`{"data": [{"a": 1, "b": null, "c": 2}], "more": 1}`: 0,
		`{"data": [{"a": 1}]}`:                               1,
		`{"data": [{"a": "1", "b": {}}]}`:                    2,
		`{"data": []}`:                                       1,
	} {
		if got := lost("", parse(`{"data": [{"a": 1, "b": null}]}`), parse(is), nil); len(got) != want {
			t.Errorf("%s: lost %q, want %d losses", is, got, want)
		}
	}
}
