package client

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"
)

// A VerifyRequest says what a key is about to be used for. The zero value asks
// for a live, secret key. A key restricted to a resource, to operations or to
// addresses is refused unless the request gives that field.
type VerifyRequest struct {
	Permission  Permission  `json:"permission,omitzero"`
	Scopes      []string    `json:"scopes,omitzero"` // the key must hold all of them
	Environment Environment `json:"environment,omitzero"`
	Kind        Kind        `json:"kind,omitzero"`
	Resource    *Resource   `json:"resource,omitzero"`  // passes only keys bound to it
	Operation   string      `json:"operation,omitzero"` // such as "GET /orders/7"
	IP          string      `json:"ip,omitzero"`        // the address of whoever presented the key
	Cost        *int64      `json:"cost,omitzero"`      // what to take from rate limits and credits; nil for 1

	// Units is what to take from the named limits of each unit. "requests" is 1 unless given, and any other 0.
	Units map[string]int64 `json:"units,omitempty"`
	// Reserve, unless zero, makes Cost and Units an estimate, which [Client.Settle] can correct for this long.
	Reserve Duration `json:"reserve,omitzero"`
}

// A Verdict says whether a key passes. The zero Verdict refuses. A refusal has
// only a Code, KeyID and AccountID if the key is known, and what says why and for
// how long.
type Verdict struct {
	Valid       bool            `json:"valid"`
	Code        Code            `json:"code"`
	KeyID       string          `json:"key_id"`
	AccountID   string          `json:"account_id"`
	Permission  Permission      `json:"permission"`
	Scopes      []string        `json:"scopes"`
	Environment Environment     `json:"environment"`
	Kind        Kind            `json:"kind"`
	Name        *string         `json:"name"`
	Metadata    json.RawMessage `json:"metadata"`
	ExpiresAt   *time.Time      `json:"expires_at"`
	RateLimit   *RateLimitState `json:"ratelimit"`

	// Reason says which check refused, such as "scope", "plan", "limit:tpm" or "key_budget".
	Reason string `json:"reason,omitzero"`
	// RetryAfterMillis is how long until a refused request may pass, or 0 if nothing says that it will.
	RetryAfterMillis int64           `json:"retry_after_ms,omitzero"`
	Plan             string          `json:"plan,omitzero"`
	PlanMetadata     json.RawMessage `json:"plan_metadata,omitempty"`
	Limits           []LimitState    `json:"limits,omitempty"`
	Credits          *CreditState    `json:"credits,omitzero"`     // nil for a key that spends none
	Reservation      string          `json:"reservation,omitzero"` // for a request with Reserve

	// Stale marks a verdict, of either kind, that a server run with
	// --serve-stale gave from its cache while its store was out of reach.
	Stale bool `json:"stale,omitzero"`
}

func (v Verdict) garbled() bool { return v.Code == "" || v.Valid != (v.Code == CodeValid) }

// A Question is one entry of a batch.
type Question struct {
	Key Secret
	VerifyRequest
}

// revealed is a Question as it is sent.
type revealed struct {
	Key string `json:"key"`
	VerifyRequest
}

// A RateLimitState is what a verification left of a rate limit.
type RateLimitState struct {
	Limit            int64 `json:"limit"`
	Remaining        int64 `json:"remaining"`
	RetryAfterMillis int64 `json:"retry_after_ms"`
	// The rest are zero from a server of the first release.
	Owner        string `json:"owner,omitzero"`     // "key" or "account"
	ResetMillis  int64  `json:"reset_ms,omitzero"`  // until the bucket is full
	WindowMillis int64  `json:"window_ms,omitzero"` // the time in which Limit is allowed
}

// A LimitState is what a verification left of a named limit.
type LimitState struct {
	Name         string `json:"name"`
	Limit        int64  `json:"limit"`
	Remaining    int64  `json:"remaining"`
	ResetMillis  int64  `json:"reset_ms"`  // until the bucket is full
	Owner        string `json:"owner"`     // "key" or "account"
	WindowMillis int64  `json:"window_ms"` // the time in which Limit is allowed
}

// A CreditState is what a key has left to spend, as the answering node last knew it.
type CreditState struct {
	Remaining int64      `json:"remaining"`
	ResetsAt  *time.Time `json:"resets_at"`
}

// An Identity says whose key a client calls with.
type Identity struct {
	KeyID       string     `json:"key_id"`
	AccountID   *string    `json:"account_id"` // nil for a master key
	AccountName *string    `json:"account_name"`
	Permission  Permission `json:"permission"`
	Masked      string     `json:"masked"`
}

// Verify judges key. A refused key is no error: check [Verdict.Valid]. An error
// means that there is no verdict, and comes with one that refuses. The client's
// own key is not sent.
func (c *Client) Verify(ctx context.Context, key Secret, r VerifyRequest) (Verdict, error) {
	v, err := call[Verdict](ctx, c, request{
		method: http.MethodPost, route: "/v1/verify", body: revealed{key.Reveal(), r}, anonymous: true,
		spendsNothing: func() bool { return c.unmetered.spendsNothing(key, &r) },
	})
	if err == nil && v.garbled() {
		return Verdict{}, errors.New("POST /v1/verify: the answer is not a verdict")
	}
	c.unmetered.note(key, &r, &v)
	return v, err
}

// VerifyBatch judges up to 1,000 keys in one call, as [Client.Verify] does one.
// It returns a verdict for each question, in order, or an error and none.
func (c *Client) VerifyBatch(ctx context.Context, questions []Question) ([]Verdict, error) {
	answer, err := c.sendBatch(ctx, questions, nil)
	if err == nil && len(answer.Undecided) > 0 {
		return nil, errGarbledBatch
	}
	for i := range answer.Results {
		c.unmetered.note(questions[i].Key, &questions[i].VerifyRequest, &answer.Results[i])
	}
	return answer.Results, err
}

// VerifyPartial is [Client.VerifyBatch] for questions that should not fail or
// wait together. One that the server cannot judge promptly has a nil verdict and
// has spent nothing: ask about it again with [Client.Verify].
func (c *Client) VerifyPartial(ctx context.Context, questions []Question) ([]*Verdict, error) {
	answer, err := c.sendBatch(ctx, questions, url.Values{"partial": {"true"}})
	if err != nil {
		return nil, err
	}
	verdicts := make([]*Verdict, len(questions))
	for i := range verdicts {
		switch {
		case len(answer.Undecided) > 0 && answer.Undecided[0] == i:
			answer.Undecided = answer.Undecided[1:]
		case len(answer.Results) > 0:
			verdicts[i], answer.Results = &answer.Results[0], answer.Results[1:]
			c.unmetered.note(questions[i].Key, &questions[i].VerifyRequest, verdicts[i])
		default:
			return nil, errGarbledBatch
		}
	}
	return verdicts, nil
}

var errGarbledBatch = errors.New("POST /v1/verify/batch: the answer is not a verdict for each key")

type batchAnswer struct {
	Results   []Verdict `json:"results"`
	Undecided []int     `json:"undecided"`
}

func (c *Client) sendBatch(ctx context.Context, questions []Question, query url.Values) (batchAnswer, error) {
	requests := make([]revealed, len(questions))
	for i, q := range questions {
		requests[i] = revealed{q.Key.Reveal(), q.VerifyRequest}
	}
	answer, err := call[batchAnswer](ctx, c, request{
		method: http.MethodPost, route: "/v1/verify/batch", query: query, body: map[string]any{"requests": requests}, anonymous: true,
		spendsNothing: func() bool {
			return !slices.ContainsFunc(questions, func(q Question) bool { return !c.unmetered.spendsNothing(q.Key, &q.VerifyRequest) })
		},
	})
	if err == nil && (len(answer.Results)+len(answer.Undecided) != len(questions) || slices.ContainsFunc(answer.Results, Verdict.garbled)) {
		return batchAnswer{}, errGarbledBatch
	}
	return answer, err
}

// Me describes the client's own key.
func (c *Client) Me(ctx context.Context) (Identity, error) {
	return call[Identity](ctx, c, request{method: http.MethodGet, route: "/v1/me", repeatable: true})
}
