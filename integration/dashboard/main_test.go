// Package dashboard_test tests the dashboard of the built binary: its safety
// rules over plain HTTP on both stores, and its pages in Chromium.
package dashboard_test

import (
	"html"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestMain(m *testing.M) { testkit.Main(m) }

type obj = rig.JSON

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// site is a store with two nodes on it, or twice the one node of an embedded store.
type site struct {
	*testing.T
	master      rig.Client
	masterKey   string
	node, other *rig.Node
}

func onEachStore(t *testing.T, tests map[string]func(site)) {
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		node := s.Start(t)
		other := node
		if s.Dir == "" {
			other = s.Start(t)
		}
		for name, test := range tests {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				test(site{t, node.Client(t), s.MasterKey, node, other})
			})
		}
	})
}

func (s site) stranger() visitor { return visitor{t: s.T, url: s.node.URL()} }

func (s site) signIn(key string) visitor {
	s.Helper()
	return s.stranger().post("/", "key", key).session()
}

func newLink(c rig.Client, a rig.Account, settings ...obj) string {
	return c.Post(a.Path()+"/portal-links", obj{"permission": "full"}.Merge(settings...)).Want(201).Str("url")
}

func (s site) visit(link string) visitor {
	s.Helper()
	return s.stranger().post("/portal", "link", link).session()
}

func pagesOf(a rig.Account) string { return "/accounts/" + string(a) }

// visitor is a browser without a script.
type visitor struct {
	t       *testing.T
	url     string
	cookie  *http.Cookie
	headers map[string]string
}

func (v visitor) at(n *rig.Node) visitor { v.url = n.URL(); return v }

func (v visitor) with(name, value string) visitor {
	v.headers = map[string]string{name: value}
	return v
}

var client = &http.Client{Transport: &http.Transport{}, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

func (v visitor) do(method, path string, form url.Values) answer {
	v.t.Helper()
	req, err := http.NewRequestWithContext(v.t.Context(), method, v.url+path, strings.NewReader(form.Encode()))
	testkit.Check(v.t, err)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for name, value := range v.headers {
		req.Header.Set(name, value)
	}
	if v.cookie != nil {
		req.AddCookie(v.cookie)
	}
	resp, err := client.Do(req)
	testkit.Check(v.t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	testkit.Check(v.t, err)
	return answer{v, path, resp.StatusCode, resp.Header, string(body)}
}

func (v visitor) get(path string) answer { v.t.Helper(); return v.do(http.MethodGet, path, nil) }

// post sends names and values, and nothing else.
func (v visitor) post(path string, fields ...string) answer {
	v.t.Helper()
	return v.do(http.MethodPost, path, filled(nil, fields))
}

func filled(form url.Values, fields []string) url.Values {
	out := url.Values{}
	maps.Copy(out, form)
	for i := 0; i < len(fields); i += 2 {
		out.Set(fields[i], fields[i+1])
	}
	return out
}

// submit opens a form and sends it.
func (v visitor) submit(path string, fields ...string) answer {
	v.t.Helper()
	return v.get(path).want(200).send(path, fields...)
}

func (v visitor) signedIn() bool { v.t.Helper(); return v.get("/").status == http.StatusSeeOther }

type answer struct {
	visitor
	path   string
	status int
	header http.Header
	body   string
}

var inputPattern = regexp.MustCompile(`<input (?:type="hidden" |id="\w+" )name="([\w-]+)"[^>]* value="([^"]*)"|<input type="radio" name="(\w+)" value="([^"]*)" checked`)

var selectPattern = regexp.MustCompile(`<select id="\w+" name="(\w+)".*?<option value="([^"]*)" selected`)

// send posts the page's inputs as they stand, but for the given names and values.
func (a answer) send(path string, fields ...string) answer {
	a.t.Helper()
	form := url.Values{}
	for _, input := range inputPattern.FindAllStringSubmatch(a.body, -1) {
		form.Set(input[1]+input[3], html.UnescapeString(input[2]+input[4]))
	}
	for _, choice := range selectPattern.FindAllStringSubmatch(a.body, -1) {
		form.Set(choice[1], choice[2])
	}
	return a.do(http.MethodPost, path, filled(form, fields))
}

func (a answer) want(status int, texts ...string) answer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("%s: status %d, want %d:\n%s", a.path, a.status, status, a.body)
	}
	for _, text := range texts {
		if !strings.Contains(a.body, text) {
			a.t.Errorf("%s lacks %q:\n%s", a.path, text, a.body)
		}
	}
	return a
}

func (a answer) lacks(texts ...string) answer {
	a.t.Helper()
	for _, text := range texts {
		if strings.Contains(a.body, text) {
			a.t.Errorf("%s holds %q", a.path, text)
		}
	}
	return a
}

func (a answer) find(pattern string) string {
	a.t.Helper()
	found := regexp.MustCompile(pattern).FindStringSubmatch(a.body)
	if found == nil {
		a.t.Fatalf("%s lacks %s:\n%s", a.path, pattern, a.body)
	}
	return html.UnescapeString(found[1])
}

func (a answer) secret() string { a.t.Helper(); return a.want(200).find(`data-secret="([^"]+)"`) }

func (a answer) session() visitor {
	a.t.Helper()
	cookie, err := http.ParseSetCookie(a.want(http.StatusSeeOther).header.Get("Set-Cookie"))
	testkit.Check(a.t, err)
	a.cookie = cookie
	return a.visitor
}
