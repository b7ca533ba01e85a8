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
// A client of several nodes stays with one until it fails. A call that never
// reached that node goes to the next, and so does a verification that the node
// could not judge. One that was sent and got no answer may have been charged, and
// goes on only if its key is known to have no limit, budget or credits.
//
// A List method returns an iterator that fetches pages as they are needed. An
// error is the last thing it yields.
//
// In what the server returns, a nil pointer stands for JSON's null. Structs
// gain fields, and string types gain values, as the API grows.
package client

import (
	"crypto/sha256"
	"errors"
	"net/http"
	"strings"
	"time"
)

const (
	defaultTimeout       = 30 * time.Second
	defaultVerifyTimeout = 5 * time.Second
)

// A Client calls one deployment as one key. It is safe for concurrent use.
type Client struct {
	nodes         *nodeSet
	deployment    string // the same for two clients of the same nodes
	key           Secret
	http          http.Client
	timeout       time.Duration
	verifyTimeout time.Duration
	checks        *checkQueue
	unmetered     *unmeteredKeys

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
// default is 30 seconds; with 0 only the context bounds it. With several nodes,
// each try of a call that can be repeated gets a third.
func WithTimeout(d time.Duration) Option {
	return Option{func(c *Client) { c.timeout = d }}
}

// WithVerifyTimeout bounds one node's answer to a verification. The default is 5
// seconds, by when a node that is running has answered; with 0 only
// [WithTimeout] and the context bound it.
func WithVerifyTimeout(d time.Duration) Option {
	return Option{func(c *Client) { c.verifyTimeout = d }}
}

// New returns a client that calls as key. baseURL is the server's, such as
// "https://keys.example.com", or those of several nodes of one deployment,
// separated by commas. A client that only verifies needs no key and takes the
// zero Secret.
func New(baseURL string, key Secret, opts ...Option) (*Client, error) {
	nodes, err := parseNodes(baseURL)
	if err != nil {
		return nil, err
	}
	key = NewSecret(strings.TrimSpace(key.Reveal()))
	if strings.ContainsFunc(key.Reveal(), func(r rune) bool { return r < ' ' || r == 0x7f }) {
		return nil, errors.New("the key holds a line break or another control character")
	}
	c := &Client{nodes: nodes, deployment: nodes.String(), key: key, timeout: defaultTimeout, verifyTimeout: defaultVerifyTimeout, checks: new(checkQueue)}
	if len(nodes.all) > 1 {
		c.unmetered = &unmeteredKeys{digests: map[[sha256.Size]byte]struct{}{}}
	}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(c)
		}
	}
	// A redirect would carry the credential, or a key in the body, to an address the caller never chose.
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c, nil
}
