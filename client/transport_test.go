package client_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyhold/keyhold/client"
)

var someKey = client.NewSecret("kh_sk_live_" + strings.Repeat("1", 44) + "_000000")

// faulty returns a client of a server that answers as no Keyhold would, and its count of requests.
func faulty(t *testing.T, h http.HandlerFunc, opts ...client.Option) (*client.Client, *atomic.Int32) {
	t.Helper()
	var count atomic.Int32
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		count.Add(1)
		h(w, r)
	}))
	t.Cleanup(srv.Close)
	return must(client.New(srv.URL, someKey, opts...))(t), &count
}

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func errOf[T any](_ T, err error) error { return err }

func TestOnlySafeCallsAreRepeated(t *testing.T) {
	ctx := t.Context()
	for name, call := range map[string]struct {
		want int32
		do   func(*client.Client) error
	}{
		"GetKey":            {3, func(c *client.Client) error { return errOf(c.GetKey(ctx, "a")) }},
		"RevokeKey":         {3, func(c *client.Client) error { return errOf(c.RevokeKey(ctx, "a")) }},
		"RevokeKeyBySecret": {3, func(c *client.Client) error { return errOf(c.RevokeKeyBySecret(ctx, someKey)) }},
		"DeleteAccount":     {3, func(c *client.Client) error { return c.DeleteAccount(ctx, "a") }},
		"FlushCache":        {3, func(c *client.Client) error { return c.FlushCache(ctx, "") }},
		"VerifyBatch":       {1, func(c *client.Client) error { return errOf(c.VerifyBatch(ctx, nil)) }},
		"RevokeResource":    {3, func(c *client.Client) error { return errOf(c.RevokeResource(ctx, client.Resource{Type: "a", ID: "a"})) }},
		"RotateKey":         {3, func(c *client.Client) error { return errOf(c.RotateKey(ctx, "a", client.Rotation{})) }},
		"SetCredits":        {3, func(c *client.Client) error { return errOf(c.SetCredits(ctx, "a", client.Balance{})) }},
		"CreateAccount":     {3, func(c *client.Client) error { return errOf(c.CreateAccount(ctx, client.NewAccount{})) }},
		"CreateKey":         {3, func(c *client.Client) error { return errOf(c.CreateKey(ctx, "a", client.NewKey{})) }},
		"CreateMasterKey":   {3, func(c *client.Client) error { return errOf(c.CreateMasterKey(ctx, client.NewMasterKey{})) }},
		"UpdateAccount":     {1, func(c *client.Client) error { return errOf(c.UpdateAccount(ctx, "a", client.AccountUpdate{})) }},
		"UpdateKey":         {1, func(c *client.Client) error { return errOf(c.UpdateKey(ctx, "a", client.KeyUpdate{})) }},
		"Verify":            {1, func(c *client.Client) error { return errOf(c.Verify(ctx, someKey, client.VerifyRequest{})) }},
	} {
		t.Run(name, func(t *testing.T) {
			for _, fault := range []http.HandlerFunc{
				answering(http.StatusServiceUnavailable, `{"code":"outcome_unknown"}`),
				func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
			} {
				c, count := faulty(t, fault)
				if err := call.do(c); err == nil || count.Load() != call.want {
					t.Errorf("got %v after %d requests, want an error after %d", err, count.Load(), call.want)
				}
			}
		})
	}
}

func TestRetrySendsTheBodyAgain(t *testing.T) {
	var failed atomic.Bool
	c, _ := faulty(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if !failed.Swap(true) || !strings.Contains(string(body), someKey.Reveal()) {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		_, _ = io.WriteString(w, `{"status":"revoked"}`)
	})
	if k := must(c.RevokeKeyBySecret(t.Context(), someKey))(t); k.Status != client.StatusRevoked {
		t.Errorf("status %q", k.Status)
	}
}

func TestProblemIsTypedAndNotRepeated(t *testing.T) {
	c, count := faulty(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Retry-After", "7")
		answering(http.StatusTooManyRequests, `{"code":"rate_limited","detail":"slow down"}`)(w, r)
	})
	want := client.Error{Status: 429, Code: client.CodeRateLimited, Detail: "slow down", RetryAfter: 7 * time.Second}
	if got, ok := errors.AsType[*client.Error](errOf(c.Me(t.Context()))); !ok || *got != want || count.Load() != 1 {
		t.Errorf("got %#v after %d requests", got, count.Load())
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	c, count := faulty(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/moved", http.StatusTemporaryRedirect)
	}, client.WithHTTPClient(&http.Client{}))
	e, ok := errors.AsType[*client.Error](errOf(c.LookupKey(t.Context(), someKey)))
	if !ok || e.Status != http.StatusTemporaryRedirect || count.Load() != 1 {
		t.Errorf("got %v after %d requests", e, count.Load())
	}
}

func TestVerifyTrustsOnlyAVerdict(t *testing.T) {
	for _, body := range []string{"", "ok", "null", "{}", `{"valid":true}`, `{"valid":true,"code":"revoked"}`, `{"valid":true,"code":"valid","scopes":1}`} {
		c, _ := faulty(t, func(w http.ResponseWriter, r *http.Request) {
			if r.Header.Get("Authorization") != "" {
				t.Error("the client's own key was sent")
			}
			_, _ = io.WriteString(w, body)
		})
		if v, err := c.Verify(t.Context(), someKey, client.VerifyRequest{}); err == nil || v.Valid {
			t.Errorf("%q: valid %t, error %v", body, v.Valid, err)
		}
	}
}

func TestBadIDIsNotSent(t *testing.T) {
	c, count := faulty(t, answering(http.StatusOK, "{}"))
	for _, id := range []string{"", ".", "..", "acme/keys", someKey.Reveal()} {
		if err := c.DeleteAccount(t.Context(), id); err == nil || strings.Contains(err.Error(), someKey.Reveal()) || count.Load() != 0 {
			t.Errorf("%q: got %v after %d requests", id, err, count.Load())
		}
	}
}

func TestListThatDoesNotAdvanceEnds(t *testing.T) {
	c, _ := faulty(t, answering(http.StatusOK, `{"data":[{}],"next_cursor":"same"}`))
	seen := 0
	for _, err := range c.ListAccounts(t.Context(), client.AccountQuery{}) {
		if err != nil {
			return
		}
		if seen++; seen > 1 {
			break
		}
	}
	t.Error("the repeated page was not reported")
}

type silence struct{}

func (silence) RoundTrip(r *http.Request) (*http.Response, error) {
	<-r.Context().Done()
	return nil, r.Context().Err()
}

func TestDefaultTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := must(client.New("http://keyhold.invalid", someKey, client.WithHTTPClient(&http.Client{Transport: silence{}})))(t)
		start := time.Now()
		if _, err := c.Me(t.Context()); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != 30*time.Second {
			t.Errorf("got %v after %s", err, time.Since(start))
		}
	})
}

func TestNewRefusesBadInput(t *testing.T) {
	for _, address := range []string{"", "hunter2", "keyhold.invalid:1", "ftp://keyhold.invalid", "http://", "http://u:hunter2@keyhold.invalid", "http://keyhold.invalid?hunter2", "http://%hunter2"} {
		if _, err := client.New(address, someKey); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v", address, err)
		}
	}
	if _, err := client.New("http://keyhold.invalid", client.NewSecret("two\nlines")); err == nil {
		t.Error("a key of two lines was accepted")
	}
}
