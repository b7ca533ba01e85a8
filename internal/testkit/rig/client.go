package rig

import (
	"bytes"
	"crypto/tls"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// The transport has no Proxy: test traffic stays on loopback whatever the environment says.
var plain = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}, Timeout: patience, CheckRedirect: noRedirect}

func noRedirect(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }

// Client calls one node and fails its test on any answer that departs from
// the OpenAPI file. It is a value: the methods that return a Client leave the
// receiver as it was, and it is safe for concurrent use.
type Client struct {
	tb       testing.TB
	url      string
	key      string
	headers  [][2]string
	http     *http.Client
	unrouted bool
	observe  func(Response)
}

// NewClient calls the node at url with no credential.
func NewClient(tb testing.TB, url string) Client { return Client{tb: tb, url: url, http: plain} }

// As sends key as the bearer token; an empty key sends none.
func (c Client) As(key string) Client { c.key = key; return c }

// For reports failures to another test, usually a subtest.
func (c Client) For(tb testing.TB) Client { c.tb = tb; return c }

// At calls another address.
func (c Client) At(url string) Client { c.url = url; return c }

// With adds a header line, beside any of the same name.
func (c Client) With(name, value string) Client {
	c.headers = append(slices.Clip(c.headers), [2]string{name, value})
	return c
}

// TLS connects with the given settings.
func (c Client) TLS(config *tls.Config) Client {
	c.http = &http.Client{Transport: &http.Transport{TLSClientConfig: config}, Timeout: patience, CheckRedirect: noRedirect}
	return c
}

// Unrouted expects a listener that does not serve the routes called, so that
// answers are held to the problem schema alone.
func (c Client) Unrouted() Client { c.unrouted = true; return c }

// Observe shows every answer to see, on the calling goroutine.
func (c Client) Observe(see func(Response)) Client { c.observe = see; return c }

// Get is [Client.Do] with GET.
func (c Client) Get(path string) Response {
	c.tb.Helper()
	return c.Do(http.MethodGet, path, nil)
}

// Post is [Client.Do] with POST.
func (c Client) Post(path string, body any) Response {
	c.tb.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Put is [Client.Do] with PUT.
func (c Client) Put(path string, body any) Response {
	c.tb.Helper()
	return c.Do(http.MethodPut, path, body)
}

// Patch is [Client.Do] with PATCH.
func (c Client) Patch(path string, body any) Response {
	c.tb.Helper()
	return c.Do(http.MethodPatch, path, body)
}

// Delete is [Client.Do] with DELETE.
func (c Client) Delete(path string) Response {
	c.tb.Helper()
	return c.Do(http.MethodDelete, path, nil)
}

// Do sends a request. A string body goes as it is, nil as no body, and
// anything else as JSON. No Content-Type is set.
func (c Client) Do(method, path string, body any) Response {
	c.tb.Helper()
	req, err := http.NewRequestWithContext(c.tb.Context(), method, c.url+path, c.encode(body))
	if err != nil {
		c.tb.Fatal(err)
	}
	if c.key != "" {
		req.Header.Set("Authorization", "Bearer "+c.key)
	}
	for _, h := range c.headers {
		req.Header.Add(h[0], h[1])
	}
	r := Response{tb: c.tb, call: method + " " + path}
	resp, err := c.http.Do(req)
	if err != nil {
		c.tb.Fatalf("%.200s: %.400v", r.call, err)
	}
	defer func() { _ = resp.Body.Close() }()
	r.Status, r.Header = resp.StatusCode, resp.Header
	if r.Body, err = io.ReadAll(resp.Body); err != nil {
		c.tb.Fatalf("%v: %v", r, err)
	}
	if len(r.Body) > 0 && !strings.HasPrefix(r.Header.Get("Content-Type"), "text/") && r.Header.Get("Content-Type") != "application/jsonl" && r.Body[0] != '[' {
		if err := json.Unmarshal(r.Body, &r.JSON); err != nil {
			c.tb.Fatalf("%v: not a JSON object: %v", r, err)
		}
	}
	if err := conform(Spec(c.tb), req, r, c.unrouted); err != nil {
		c.tb.Errorf("%v\ndeparts from the OpenAPI file: %.600s", r, err.Error())
	}
	if c.observe != nil {
		c.observe(r)
	}
	return r
}

func (c Client) encode(body any) io.Reader {
	c.tb.Helper()
	switch body := body.(type) {
	case nil:
		return nil
	case string:
		return strings.NewReader(body)
	}
	b, err := json.Marshal(body)
	if err != nil {
		c.tb.Fatal(err)
	}
	return bytes.NewReader(b)
}
