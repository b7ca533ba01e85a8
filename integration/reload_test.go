package integration

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// hangUp sends SIGHUP, and waits for one more of the text in the node's log.
func hangUp(t *testing.T, n *rig.Node, text string) {
	t.Helper()
	before := strings.Count(n.Log(), text)
	n.Signal(syscall.SIGHUP)
	rig.Eventually(t, "the log says: "+text, func() bool { return strings.Count(n.Log(), text) > before })
}

func TestSIGHUPReopensTheAccessLog(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "access.log")
	n := rig.Embedded(t).Start(t, "--access-log", path)
	m := n.Client(t)
	k := m.NewKey(m.NewAccount(), "none")
	logged := func(path string, lines int) {
		t.Helper()
		m.Verdict("valid", k.Secret)
		rig.Eventually(t, "the line is in "+path, func() bool { return strings.Count(readFile(t, path), "\n") == lines })
	}
	logged(path, 1)

	testkit.Check(t, errors.Join(os.Rename(path, path+".1"), os.Mkdir(path, 0o700)))
	hangUp(t, n, "the access log was not reopened")
	logged(path+".1", 2)

	testkit.Check(t, os.Remove(path))
	hangUp(t, n, "reopened the access log")
	logged(path, 1)
	n.Stop()
}

func TestARenewedCertificateIsServed(t *testing.T) {
	t.Parallel()
	certFile, keyFile, oldRoots := selfSigned(t)
	newCertFile, newKeyFile, newRoots := selfSigned(t)
	oldCert, oldKey, newCert, newKey := readFile(t, certFile), readFile(t, keyFile), readFile(t, newCertFile), readFile(t, newKeyFile)
	n := rig.Embedded(t).Start(t, "--tls-cert", certFile, "--tls-key", keyFile, "--public-listen", "127.0.0.1:0", "--verify-listen", "127.0.0.1:0")
	serves := func(roots *x509.CertPool) bool {
		for _, url := range (list{n.URL(), n.PublicURL(), n.VerifyURL()}) {
			dialer := tls.Dialer{Config: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}}
			conn, err := dialer.DialContext(t.Context(), "tcp", strings.TrimPrefix(url, "https://"))
			if err != nil {
				return false
			}
			_ = conn.Close()
		}
		return true
	}
	write := func(cert, key string) {
		testkit.Check(t, errors.Join(os.WriteFile(certFile, []byte(cert), 0o600), os.WriteFile(keyFile, []byte(key), 0o600)))
	}
	for _, bad := range [][3]string{
		{newCert, oldKey, "does not match"},
		{newCert + oldCert[:100], newKey, "cut short"},
		{"", newKey, "failed to find any PEM data"},
	} {
		write(bad[0], bad[1])
		hangUp(t, n, bad[2])
		equal(t, "the old certificate is served after: "+bad[2], serves(oldRoots), true)
	}
	write(newCert, newKey)
	hangUp(t, n, "reloaded the TLS certificate")
	equal(t, "the new certificate is served", serves(newRoots), true)
	n.Client(t).At(n.VerifyURL()).TLS(&tls.Config{RootCAs: newRoots, MinVersion: tls.VersionTLS12}).Verdict("not_found", rig.UnknownKey())

	write(oldCert, oldKey)
	rig.Eventually(t, "a certificate is taken up unasked", func() bool { return serves(oldRoots) })
	n.Stop()
}
