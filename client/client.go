// Package client calls a Keyhold server: it manages accounts, keys and
// credits, reads usage and the audit trail, and verifies keys. A [Guard] makes
// middleware of it.
//
// A refused key is a result, a [Verdict] that is not Valid. A call that the
// server turns down is an [*Error]. Any other error means that no usable answer
// came, and that a change may or may not have been made.
//
// Reads, revocations, deletions of accounts and top-ups are tried up to three
// times when the server is out of reach or answers 502, 503 or 504.
// So are calls that create, rotate or set credits, under an idempotency key
// that makes them happen once; see [WithIdempotencyKey]. A server too old for
// such keys is sent them only once. Nothing else is repeated: a second update
// could undo somebody else's, and a second verification would spend the rate
// limit twice.
//
// A List method returns an iterator that fetches pages as they are needed. An
// error is the last thing it yields.
//
// In what the server returns, a nil pointer stands for JSON's null. Structs
// gain fields, and string types gain values, as the API grows.
package client

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const defaultTimeout = 30 * time.Second

// A Client calls one server as one key. It is safe for concurrent use.
type Client struct {
	base    string
	key     Secret
	http    http.Client
	timeout time.Duration
	checks  *checkQueue

	proxyKeys bool
}

// An Option adjusts a new [Client].
type Option struct{ apply func(*Client) }

// WithHTTPClient sends requests through a copy of h, for its TLS settings or
// its transport. Redirects are not followed, whatever h says.
func WithHTTPClient(h *http.Client) Option {
	return Option{func(c *Client) {
		if h != nil {
			c.http = *h
		}
	}}
}

// WithTimeout bounds each call, and each page of a list, retries included. The
// default is 30 seconds; with 0 only the context bounds it.
func WithTimeout(d time.Duration) Option {
	return Option{func(c *Client) { c.timeout = d }}
}

// New returns a client of the server at baseURL, such as
// "https://keys.example.com", that calls as key. A client that only verifies
// needs no key and takes the zero Secret.
func New(baseURL string, key Secret, opts ...Option) (*Client, error) {
	u, err := url.Parse(baseURL)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
		return nil, errors.New("the server's URL must begin with http:// or https:// and name a host")
	}
	if u.User != nil || strings.ContainsAny(baseURL, "?#") {
		return nil, errors.New("the server's URL must have no user, query or fragment")
	}
	key = NewSecret(strings.TrimSpace(key.Reveal()))
	if strings.ContainsFunc(key.Reveal(), func(r rune) bool { return r < ' ' || r == 0x7f }) {
		return nil, errors.New("the key holds a line break or another control character")
	}
	c := &Client{base: strings.TrimRight(u.String(), "/"), key: key, timeout: defaultTimeout, checks: new(checkQueue)}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(c)
		}
	}
	// A redirect would carry the credential, or a key in the body, to an address the caller never chose.
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c, nil
}
