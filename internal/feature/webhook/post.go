package webhook

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"strconv"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	postTimeout = 15 * time.Second
	// maxAnswer is how much of an answer is read, so that its connection can be used again.
	maxAnswer = 16 << 10
)

// newClient follows no redirect and takes no proxy from the environment:
// through a proxy the guard would judge the proxy's address.
func newClient(allowPrivate bool) *http.Client {
	dialer := &net.Dialer{Timeout: postTimeout, Control: guard}
	if allowPrivate {
		dialer.Control = nil
	}
	return &http.Client{
		Timeout:       postTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DialContext:            dialer.DialContext,
			TLSHandshakeTimeout:    postTimeout,
			DisableCompression:     true,
			MaxResponseHeaderBytes: maxAnswer,
			MaxIdleConns:           256,
			MaxIdleConnsPerHost:    inFlight,
			IdleConnTimeout:        30 * time.Second,
		},
	}
}

// outcome is what came of one attempt. The failure is a word of our own, since
// an error's text can quote the URL or the endpoint.
type outcome struct {
	status     int
	failure    string // "" is success
	retryAfter time.Duration
}

func (s *Sender) post(ctx context.Context, w *Webhook, e *audit.Event) outcome {
	body, now := s.config.Body(e), s.config.Now()
	signature, err := s.sign(w, e.ID, now, body)
	if err != nil {
		s.config.Log.Error("a webhook cannot be signed", "webhook_id", w.ID, "error", err)
		return outcome{failure: "secret_unavailable"}
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, w.URL, bytes.NewReader(body))
	if err != nil {
		return outcome{failure: failureOf(err)}
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("User-Agent", "Keyhold")
	req.Header.Set(standardwebhooks.HeaderWebhookID, e.ID.String())
	req.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	req.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	resp, err := s.client.Do(req)
	if err != nil {
		return outcome{failure: failureOf(err)}
	}
	defer resp.Body.Close()
	_, _ = io.CopyN(io.Discard, resp.Body, maxAnswer)
	if resp.StatusCode/100 == 2 {
		return outcome{status: resp.StatusCode}
	}
	return outcome{resp.StatusCode, "bad_status", retryAfter(resp.Header.Get("Retry-After"), now)}
}

func (s *Sender) sign(w *Webhook, id key.ID, now time.Time, body []byte) (_ string, err error) {
	secret := key.Secret(w.Plain)
	if len(w.Sealed) > 0 {
		if secret, err = s.config.Ring.Open(w.ID, w.Sealed); err != nil {
			return "", err
		}
	}
	signer, err := standardwebhooks.NewWebhook(secret.Reveal())
	if err != nil {
		return "", err
	}
	return signer.Sign(id.String(), now, body)
}

func failureOf(err error) string {
	var (
		lookup      *net.DNSError
		certificate *tls.CertificateVerificationError
		network     net.Error
	)
	switch {
	case errors.Is(err, errNotPublic):
		return "address_not_allowed"
	case errors.As(err, &lookup):
		return "dns"
	case errors.As(err, &certificate):
		return "certificate"
	case errors.As(err, &network) && network.Timeout():
		return "timeout"
	}
	return "connection"
}

func retryAfter(header string, now time.Time) time.Duration {
	if at, err := http.ParseTime(header); err == nil {
		return at.Sub(now)
	}
	seconds, _ := strconv.ParseUint(header, 10, 32)
	return time.Duration(seconds) * time.Second
}
