package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// certificateInterval is how often the certificate's files are read for a renewal.
const certificateInterval = 2 * time.Second

// certificate is what the listeners present. It follows its files.
type certificate struct {
	certFile, keyFile string
	log               *slog.Logger
	current           atomic.Pointer[tls.Certificate]

	mu        sync.Mutex
	complaint string // the last one logged
}

// startTLS loads the certificate, if one is asked for, and watches for its renewal.
func (s *Server) startTLS(c Config) error {
	if c.TLSCert == "" && c.TLSKey == "" {
		return nil
	}
	first, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	if err != nil {
		return fmt.Errorf("--tls-cert and --tls-key must name a PEM certificate and its key: %w", err)
	}
	cert := &certificate{certFile: c.TLSCert, keyFile: c.TLSKey, log: c.Log}
	cert.current.Store(&first)
	s.tls = &tls.Config{
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return cert.current.Load(), nil },
		MinVersion:     tls.VersionTLS12,
	}
	s.reloads = append(s.reloads, func() { cert.reload(true) })
	s.repeat(certificateInterval, func(context.Context) { cert.reload(false) })
	return nil
}

// reload takes up what the files hold, if it is fit to serve. Unless it was
// asked for, it logs only news.
func (c *certificate) reload(asked bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	next, leaf, err := c.read()
	if err != nil {
		if asked || err.Error() != c.complaint {
			c.log.Warn("the TLS certificate was not reloaded, and the one in use stays", "error", err)
		}
		c.complaint = err.Error()
		return
	}
	c.complaint = ""
	if asked || !slices.EqualFunc(next.Certificate, c.current.Load().Certificate, bytes.Equal) {
		c.current.Store(&next)
		c.log.Info("reloaded the TLS certificate", "expires", leaf.NotAfter)
	}
}

func (c *certificate) read() (pair tls.Certificate, leaf *x509.Certificate, err error) {
	chain, chainErr := readRegular(c.certFile)
	key, keyErr := readRegular(c.keyFile)
	if err := errors.Join(chainErr, keyErr); err != nil {
		return pair, nil, err
	}
	// X509KeyPair skips a block that is cut short, and would serve half a chain.
	blocks, rest := 0, chain
	for block, after := pem.Decode(rest); block != nil; block, after = pem.Decode(rest) {
		blocks, rest = blocks+1, after
	}
	if blocks != bytes.Count(chain, []byte("-----BEGIN")) || bytes.HasPrefix(bytes.TrimSpace(rest), []byte("-")) {
		return pair, nil, errors.New("a certificate in the file is cut short")
	}
	if pair, err = tls.X509KeyPair(chain, key); err != nil {
		return pair, nil, err
	}
	if leaf, err = x509.ParseCertificate(pair.Certificate[0]); err != nil {
		return pair, nil, err
	}
	if now := time.Now(); now.Before(leaf.NotBefore) || now.After(leaf.NotAfter) {
		return pair, nil, fmt.Errorf("the file's certificate is valid only from %s to %s", leaf.NotBefore.Format(time.RFC3339), leaf.NotAfter.Format(time.RFC3339))
	}
	return pair, leaf, nil
}

// readRegular refuses a pipe, whose second read could wait for ever.
func readRegular(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	return os.ReadFile(path)
}
