package leak

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"
)

func TestKeysAreCachedAndFetchesSpacedOut(t *testing.T) {
	private, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	public, _ := x509.MarshalPKIXPublicKey(&private.PublicKey)
	body := []byte("[]")
	digest := sha256.Sum256(body)
	signature, _ := ecdsa.SignASN1(rand.Reader, private, digest[:])

	var (
		fetches   atomic.Int32
		published atomic.Value // the key's id, or "" for an outage
	)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if fetches.Add(1); published.Load() == "" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		_, _ = fmt.Fprintf(w, `{"public_keys":[{"key_identifier":"odd","key":"?"},{"key_identifier":%q,"key":%q}]}`,
			published.Load(), pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public}))
	}))
	defer server.Close()
	now := time.Now()
	g := GitHub{KeysURL: server.URL, Now: func() time.Time { return now }}

	for _, step := range []struct {
		name            string
		after           time.Duration
		published, used string
		want            error
		fetches         int32
	}{
		{"an outage from the start", 0, "", "a", ErrNoKeys, 1},
		{"its end", failurePause, "a", "a", nil, 1},
		{"an unknown key at once", 0, "a", "x", ErrUnknownKey, 0},
		{"an unknown key later", fetchPause, "a", "x", ErrSignature, 1},
		{"a known key later", fetchPause, "a", "a", nil, 0},
		{"a new key", 0, "b", "b", nil, 1},
		{"a withdrawn key", 2 * refreshAfter, "c", "b", ErrSignature, 1},
		{"a short outage", 2 * refreshAfter, "", "c", nil, 1},
		{"a long outage", trustFor, "", "c", ErrNoKeys, 1},
	} {
		now = now.Add(step.after)
		published.Store(step.published)
		for i := range 20 {
			// Only the call that fetched the keys can be sure that one is not among them.
			if i > 0 && errors.Is(step.want, ErrSignature) {
				step.want = ErrUnknownKey
			}
			if err := g.Verify(t.Context(), step.used, base64.StdEncoding.EncodeToString(signature), body); !errors.Is(err, step.want) {
				t.Fatalf("%s: got %v, want %v", step.name, err, step.want)
			}
		}
		if got := fetches.Swap(0); got != step.fetches {
			t.Errorf("%s: %d fetches, want %d", step.name, got, step.fetches)
		}
	}
}
