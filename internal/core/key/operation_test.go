package key

import (
	"net/url"
	"path"
	"strings"
	"testing"
)

var patterns = []Operation{"GET /orders/{id}", "* /public/*", "POST /"}

func TestOperations(t *testing.T) {
	for _, request := range []string{
		"GET /orders/7", "GET /orders/7?next=/../admin", "GET /orders/a%20b", "GET /%6frders/7", "GET /orders/v1.2",
		"HEAD /orders/7", "PUT /public/a/b", "GET /public/", "GET /public/.well-known/x", "POST /", "POST /?a=b",
	} {
		if !operationsAllow(patterns, request) {
			t.Errorf("%q is refused", request)
		}
	}
	for _, request := range []string{
		"", "GET", " /public/a", "GET public/a", "GET http://host/public/a", "get /orders/7", "HEAD /", "head /orders/7", "OPTIONS /orders/7", "GET /",
		"GET /orders", "GET /orders/", "GET /orders/7/", "GET /orders/7/items", "GET /Orders/7", "GET /public", "GET /publicity/a",
		"GET /public/../admin", "GET /public/./a", "GET /public/%2e%2e/admin", "GET /public/.%2E/admin", "GET /public/%252e%252e/admin",
		"GET /public/..;/admin", "GET /public/..%3f/admin", "GET /public/..%20/admin", "GET /public/..%2fadmin", `GET /public/..\admin`,
		"GET /public/%c0%ae%c0%ae/admin", "GET /public/a%00", "GET /public/%zz", "GET /orders/..", "GET /orders/7%2Fitems",
		"GET //public/a", "GET /public//a", "GET /admin?/public/a", "GET /admin#/public/a", "GET /public/a /admin",
	} {
		if operationsAllow(patterns, request) {
			t.Errorf("%q passes", request)
		}
	}
}

func TestParseOperation(t *testing.T) {
	if got, err := ParseOperation("get /a/{id}/*"); got != "GET /a/{id}/*" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	for _, bad := range []string{"", "GET", "/a", "GET a", "GET /*/a", "GET /a*", "GET /a//b", "GET /a/../b", "GET /a?b", "GET /{a", "GET /{}", "GET /a%20b", "GET  /a"} {
		if _, err := ParseOperation(bad); err == nil {
			t.Errorf("%q parses", bad)
		}
	}
}

func TestGetCoversHeadAndNotTheReverse(t *testing.T) {
	get, head := []Operation{"GET /orders/{id}"}, []Operation{"HEAD /orders/{id}"}
	if !operationsCover(get, head) || operationsCover(head, get) || operationsAllow(head, "GET /orders/7") {
		t.Error("want GET to allow HEAD, and HEAD only itself")
	}
}

func TestMeant(t *testing.T) {
	for o, want := range map[Operation]Operation{
		"GET /orders/:id": "GET /orders/{id}", "* /:a/b/:c_d/*": "* /{a}/b/{c_d}/*",
		"POST /models/a:run": "POST /models/a:run", "GET /:": "GET /:", "GET /{id}": "GET /{id}", "*": "*",
	} {
		if got, differs := o.Meant(); got != want || differs != (want != o) {
			t.Errorf("%q: got %q, %v", o, got, differs)
		}
	}
}

// However a server decodes and tidies a target that passed, it stays where the rule allows.
func FuzzOperations(f *testing.F) {
	f.Add("/public/a/b?c")
	f.Add("/public/%2e%2e/admin")
	f.Fuzz(func(t *testing.T, target string) {
		if !operationsAllow([]Operation{"GET /public/*"}, "GET "+target) {
			return
		}
		p, _, _ := strings.Cut(target, "?")
		for range 3 {
			if tidy := path.Clean(strings.ReplaceAll(p, `\`, "/")) + "/"; !strings.HasPrefix(tidy, "/public/") && !strings.Contains(p, "%") {
				t.Fatalf("%q passes and means %q", target, tidy)
			}
			var err error
			if p, err = url.PathUnescape(p); err != nil {
				t.Fatalf("%q passes and cannot be decoded", target)
			}
		}
	})
}
