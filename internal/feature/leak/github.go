// Package leak revokes the keys that are reported as leaked, and authenticates
// the reports of GitHub's secret-scanning partner programme.
package leak

import (
	"context"
	"crypto/ecdsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"
)

// GitHubKeysURL is where GitHub publishes the keys that it signs reports with.
const GitHubKeysURL = "https://api.github.com/meta/public_keys/secret_scanning"

const (
	// Keys are fetched again after refreshAfter, so that a withdrawn one stops
	// counting, and serve until trustFor if that fails.
	refreshAfter = time.Hour
	trustFor     = 24 * time.Hour
	// Anyone can name an unknown key, so fetches are spaced out: GitHub allows
	// an address 60 an hour.
	fetchPause   = 2 * time.Minute
	failurePause = 15 * time.Second
	fetchTimeout = 4 * time.Second
)

// The ways in which Verify fails.
var (
	ErrSignature = errors.New("the report is not signed by one of GitHub's keys")
	// ErrUnknownKey is for a key that GitHub may have published since the last fetch.
	ErrUnknownKey = errors.New("the report names a key that was not among GitHub's at the last fetch")
	ErrNoKeys     = errors.New("GitHub's public keys could not be fetched")
)

// RetryAfter is the longest until a key that gave ErrUnknownKey is looked for again.
const RetryAfter = fetchPause

// GitHub checks signatures. It fetches nothing until it is shown one.
type GitHub struct {
	KeysURL string // "" refuses every report
	Now     func() time.Time

	mu        sync.Mutex
	keys      map[string]*ecdsa.PublicKey
	fetched   time.Time
	nextFetch time.Time
	err       error // of the latest fetch
}

// Verify returns nil if signature is that of the named key over exactly body.
func (g *GitHub) Verify(ctx context.Context, keyID, signature string, body []byte) error {
	der, err := base64.StdEncoding.DecodeString(signature)
	if err != nil || len(der) == 0 || keyID == "" || g.KeysURL == "" {
		return ErrSignature
	}
	public, err := g.key(ctx, keyID)
	if err != nil {
		return err
	}
	if digest := sha256.Sum256(body); !ecdsa.VerifyASN1(public, digest[:], der) {
		return ErrSignature
	}
	return nil
}

func (g *GitHub) key(ctx context.Context, id string) (*ecdsa.PublicKey, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	now, current := g.Now(), false
	if (g.keys[id] == nil || now.Sub(g.fetched) > refreshAfter) && !now.Before(g.nextFetch) {
		keys, err := g.fetch(ctx)
		if g.err, g.nextFetch = err, g.Now().Add(failurePause); err == nil {
			g.keys, g.fetched, g.nextFetch, current = keys, now, now.Add(fetchPause), true
		}
	}
	switch {
	case g.keys[id] != nil && now.Sub(g.fetched) < trustFor:
		return g.keys[id], nil
	case g.err != nil:
		return nil, fmt.Errorf("%w: %w", ErrNoKeys, g.err)
	case !current:
		return nil, ErrUnknownKey
	}
	return nil, ErrSignature
}

// fetch goes on if the caller hangs up, or a caller could make it fail for all.
func (g *GitHub) fetch(ctx context.Context) (map[string]*ecdsa.PublicKey, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), fetchTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, g.KeysURL, nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("User-Agent", "Keyhold")
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the answer has status %d", resp.StatusCode)
	}
	return parseKeys(io.LimitReader(resp.Body, 1<<20))
}

// parseKeys passes over keys of other kinds, so that a new kind breaks nothing.
func parseKeys(r io.Reader) (map[string]*ecdsa.PublicKey, error) {
	var list struct {
		Keys []struct {
			ID  string `json:"key_identifier"`
			PEM string `json:"key"`
		} `json:"public_keys"`
	}
	if err := json.NewDecoder(r).Decode(&list); err != nil {
		return nil, err
	}
	keys := map[string]*ecdsa.PublicKey{}
	for _, k := range list.Keys {
		if block, _ := pem.Decode([]byte(k.PEM)); block != nil {
			parsed, _ := x509.ParsePKIXPublicKey(block.Bytes)
			if public, ok := parsed.(*ecdsa.PublicKey); ok {
				keys[k.ID] = public
			}
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("the answer holds no ECDSA key")
	}
	return keys, nil
}
