package scenarios

import (
	"bufio"
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// A backend is a driver's guarded server.
type backend struct {
	*scene
	url string
}

func (c *client) serve(framework string, options obj) backend {
	c.s.Helper()
	return backend{c.s, c.must("serve", options.Merge(obj{"framework": framework})).Str("url")}
}

// send takes headers as names and values in turn.
func (b backend) send(operation string, headers ...string) *http.Response {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.Context(), patience)
	b.Cleanup(cancel)
	method, path, _ := strings.Cut(operation, " ")
	req, err := http.NewRequestWithContext(ctx, method, b.url+path, nil)
	testkit.Check(b, err)
	for i := 0; i < len(headers); i += 2 {
		req.Header.Add(headers[i], headers[i+1])
	}
	resp, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(req)
	testkit.Check(b, err)
	return resp
}

// want fails the test unless the answer has this status and these members, and returns its headers.
func (b backend) want(status int, members obj, operation string, headers ...string) http.Header {
	b.Helper()
	resp := b.send(operation, headers...)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	testkit.Check(b, err)
	var body obj
	if resp.StatusCode != status || json.Unmarshal(text, &body) != nil || body.Diff(members.Merge()) != "" {
		b.Errorf("%s: got %d %.300s, want %d %v", operation, resp.StatusCode, text, status, members)
	}
	return resp.Header
}

func (b backend) header(h http.Header, name, pattern string) {
	b.Helper()
	if got := strings.Join(h.Values(name), ", "); !regexp.MustCompile("^" + pattern + "$").MatchString(got) {
		b.Errorf("%s is %q, want %s", name, got, pattern)
	}
}

// streamEndsOnRevoke also shows that watching spends nothing: k has one token.
func (b backend) streamEndsOnRevoke(header string, settings ...obj) {
	b.Helper()
	k := b.key(append(settings, limited(1))...)
	resp := b.send("GET /stream", header, k.Secret)
	defer resp.Body.Close()
	lines := bufio.NewScanner(resp.Body)
	for range 20 {
		if !lines.Scan() || lines.Text() != "tick" {
			b.Fatalf("the stream of a good key gave %d %q, %v", resp.StatusCode, lines.Text(), lines.Err())
		}
	}
	b.master().Delete(k.Path()).Want(http.StatusOK)
	// A watch asks at least once a minute whatever it hears, and that must not be what ends it.
	late := time.AfterFunc(30*time.Second, func() { _ = resp.Body.Close() })
	for lines.Scan() {
	}
	if !late.Stop() {
		b.Error("the stream outlived its key")
	}
	b.used(k, 1, 1)
}

var preflight = list{"Origin", "https://app.example", "Access-Control-Request-Method", "POST"}

func problem(status int, code string) obj {
	return obj{"type": "about:blank", "title": http.StatusText(status), "status": status, "code": code}
}

func middlewareDefaults(s *scene, framework string) {
	const hello, apiKey = "GET /hello", "X-API-Key"
	m, f := s.master(), s.front()
	k, other := s.key(), m.NewKey(m.NewAccount(), "management")
	b := s.open(local, f.URL).serve(framework, obj{"permission": "billing"})
	passed := obj{"account_id": accountOf(k)}

	b.header(b.want(200, passed, hello, apiKey, k.Secret), "RateLimit", "")
	b.want(200, passed, "POST /hello", "Authorization", "bEARER "+k.Secret)
	b.want(200, passed, hello, "Authorization", "Bearer "+k.Secret, apiKey, k.Secret)
	h := b.want(401, problem(401, "malformed"), hello)
	b.header(h, "WWW-Authenticate", `Bearer realm="keyhold"`)
	b.header(h, "Content-Type", `application/problem\+json.*`)
	b.want(401, problem(401, "malformed"), hello, "Authorization", "Bearer "+k.Secret, apiKey, other.Secret)
	b.want(401, problem(401, "malformed"), hello+"?api_key="+k.Secret)
	b.want(401, problem(401, "malformed"), "OPTIONS /hello", preflight...)
	b.want(401, problem(401, "not_found"), hello, apiKey, rig.UnknownKey())
	b.want(403, problem(403, "forbidden"), hello, apiKey, other.Secret)
	b.want(429, problem(429, "out_of_credits"), hello, apiKey, s.metered(0).Secret)

	narrow := s.key(obj{"operations": list{"GET /orders/{id}"}, "allowed_ips": list{"127.0.0.1"}})
	b.want(200, nil, "GET /orders/7?page=2", apiKey, narrow.Secret)
	b.want(403, problem(403, "forbidden"), "POST /orders/7", apiKey, narrow.Secret)
	b.want(403, problem(403, "ip_not_allowed"), hello, apiKey, s.key(obj{"allowed_ips": list{"203.0.113.7"}}).Secret, "X-Forwarded-For", "203.0.113.7")

	once := m.NewKey(m.NewAccount(obj{"ratelimit": obj{"limit": 1, "per": "1h"}}), "billing")
	h = b.want(200, nil, hello, apiKey, once.Secret)
	b.header(h, "RateLimit-Policy", `"account";q=1;w=3600`)
	b.header(h, "RateLimit", `"account";r=0;t=3[56]\d\d`)
	h = b.want(429, problem(429, "rate_limited"), hello, apiKey, once.Secret)
	b.header(h, "RateLimit", `"account";r=0;t=3[56]\d\d`)
	b.header(h, "Retry-After", `3[56]\d\d`)
	h = b.want(200, nil, hello, apiKey, s.key(limited(100), obj{"limits": []obj{{"name": "daily", "limit": 4, "per": "24h"}}}).Secret)
	b.header(h, "RateLimit-Policy", `"key";q=4;w=86400`)
	b.header(h, "RateLimit", `"key";r=3;t=21600`)

	b.streamEndsOnRevoke(apiKey)
	m.Delete(k.Path()).Want(http.StatusOK)
	b.want(401, problem(401, "revoked"), hello, apiKey, k.Secret)

	f.Close()
	b.header(b.want(503, problem(503, "unavailable"), hello, apiKey, other.Secret), "Retry-After", "1")
}

func middlewareOptions(s *scene, framework string) {
	const hello, apikey = "GET /hello", "apikey"
	read, f := obj{"scopes": list{"orders:read"}}, s.front()
	k := s.key(read)
	b := s.open(nil, f.URL).serve(framework, read.Merge(obj{
		"key_headers": list{apikey, "basic"}, "trusted_proxies": list{"127.0.0.0/8"}, "preflights": true, "cost_header": "X-Cost", "shape_errors": true,
	}))
	passed, oops := obj{"account_id": accountOf(k)}, func(code string) obj { return obj{"oops": code} }
	basic := func(pair string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair)) }

	b.want(200, passed, hello, apikey, k.Secret)
	b.want(200, passed, hello, "Authorization", basic(k.Secret+":"))
	b.want(200, passed, hello, "Authorization", basic("api:"+k.Secret))
	b.want(401, oops("malformed"), hello, "X-API-Key", k.Secret)
	b.want(401, oops("malformed"), hello, "Authorization", "Bearer "+k.Secret)
	b.want(403, oops("forbidden"), hello, apikey, s.key().Secret)

	b.want(200, nil, "OPTIONS /hello", preflight...)
	b.want(401, oops("malformed"), "OPTIONS /hello", preflight[:2]...)
	b.want(401, oops("malformed"), hello, preflight...)

	office := s.key(read, obj{"allowed_ips": list{"203.0.113.7"}})
	b.want(200, nil, hello, apikey, office.Secret, "X-Forwarded-For", "203.0.113.7")
	b.want(403, oops("ip_not_allowed"), hello, apikey, office.Secret, "X-Forwarded-For", "203.0.113.7, 198.51.100.1")

	ten := s.key(read, limited(10))
	b.header(b.want(200, nil, hello, apikey, ten.Secret, "X-Cost", "7"), "RateLimit", `"key";r=3;t=\d+`)
	b.header(b.want(200, nil, hello, apikey, ten.Secret, "X-Cost", "0"), "RateLimit", `"key";r=3;t=\d+`)
	b.header(b.want(429, oops("rate_limited"), hello, apikey, ten.Secret, "X-Cost", "4"), "Retry-After", `86\d\d\d`)

	b.streamEndsOnRevoke(apikey, read)
	f.Close()
	b.want(503, oops("unavailable"), hello, apikey, k.Secret)
}
