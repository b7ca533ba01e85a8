package testdb

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gocql/gocql"
	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/internal/testkit"
)

// via sends every connection to one address, whatever the cluster reports.
type via string

func (v via) DialContext(ctx context.Context, network, _ string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, network, string(v))
}

func TestProxyReadsStatements(t *testing.T) {
	p := NewProxy(t, Shared(t)[0])
	cfg := gocql.NewCluster(p.Addr())
	cfg.Dialer, cfg.DisableInitialHostLookup = via(p.Addr()), true
	cfg.Consistency, cfg.Timeout = gocql.LocalOne, time.Minute
	cfg.Logger = log.New(io.Discard, "", 0)
	s, err := cfg.CreateSession()
	testkit.Check(t, err)
	defer s.Close()

	ks := Keyspace(t)
	testkit.Check(t, s.Query(`CREATE KEYSPACE `+ks+` WITH replication = {'class': 'NetworkTopologyStrategy', 'replication_factor': 1}`).Exec())
	defer func() { testkit.Check(t, s.Query(`DROP KEYSPACE `+ks).Exec()) }()
	p.Reset()

	create := `CREATE TABLE ` + ks + `.t (id int PRIMARY KEY, v blob)`
	insert := `INSERT INTO ` + ks + `.t (id, v) VALUES (?, ?)`
	remove := `DELETE FROM ` + ks + `.t WHERE id = 3`
	testkit.Check(t, s.Query(create).Exec())
	testkit.Check(t, s.Query(insert, 1, make([]byte, 200<<10)).Exec()) // one frame over many reads
	b := s.NewBatch(gocql.LoggedBatch)
	b.SetConsistency(gocql.LocalQuorum)
	b.Query(insert, 2, nil)
	b.Query(remove)
	testkit.Check(t, s.ExecuteBatch(b))

	got := slices.DeleteFunc(p.Requests(), func(r Request) bool { return !strings.Contains(r.Statements[0], ks) })
	want := []Request{
		{Op: "QUERY", Statements: []string{create}, Consistency: "LOCAL_ONE"},
		{Op: "EXECUTE", Statements: []string{insert}, Consistency: "LOCAL_ONE"},
		{Op: "BATCH", Statements: []string{insert, remove}, BatchType: "LOGGED", Consistency: "LOCAL_QUORUM"},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("requests (-want +got):\n%s", diff)
	}
}

// echoProxy leads to a TCP echo server: the faults do not depend on the protocol.
func echoProxy(t *testing.T) *Proxy {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	t.Cleanup(func() { l.Close() })
	go func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				_, _ = io.Copy(conn, conn)
			}()
		}
	}()
	return NewProxy(t, l.Addr().String())
}

func dial(t *testing.T, p *Proxy) net.Conn {
	conn, err := net.Dial("tcp", p.Addr())
	testkit.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

func expect(conn net.Conn, want []byte, patience time.Duration) error {
	if err := conn.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	got := make([]byte, len(want))
	if _, err := io.ReadFull(conn, got); err != nil {
		return err
	}
	if !bytes.Equal(got, want) {
		return errors.New("other bytes came back")
	}
	return nil
}

func ping(conn net.Conn, patience time.Duration) error {
	if _, err := conn.Write([]byte("not a CQL frame")); err != nil {
		return err
	}
	return expect(conn, []byte("not a CQL frame"), patience)
}

func TestProxyFaults(t *testing.T) {
	p := echoProxy(t)
	conn := dial(t, p)
	testkit.Check(t, ping(conn, time.Minute))
	if _, err := p.journal.read(); err == nil {
		t.Error("unreadable traffic went unnoticed")
	}

	p.Blackhole()
	if err := ping(conn, 200*time.Millisecond); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("through a black hole: got %v, want a timeout", err)
	}
	p.Heal()
	testkit.Check(t, expect(conn, []byte("not a CQL frame"), time.Minute))

	p.Cut()
	for _, conn := range []net.Conn{conn, dial(t, p)} {
		if err := ping(conn, time.Minute); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("through a cut link: got %v, want a closed connection", err)
		}
	}
	p.Heal()
	testkit.Check(t, ping(dial(t, p), time.Minute))
}

func TestProxyDelaysOverlap(t *testing.T) {
	const oneWay = 200 * time.Millisecond
	p := echoProxy(t)
	p.Delay(oneWay)
	conn := dial(t, p)

	// This takes at least 500 reads: delays that added up would need 100 s.
	sent := make([]byte, 16<<20)
	for i := range sent {
		sent[i] = byte(i % 251)
	}
	start := time.Now()
	_, err := conn.Write(sent)
	testkit.Check(t, err)
	testkit.Check(t, expect(conn, sent[:1], time.Minute))
	if took := time.Since(start); took < 2*oneWay {
		t.Errorf("the first byte was back after %v, want at least %v", took, 2*oneWay)
	}
	testkit.Check(t, expect(conn, sent[1:], 30*time.Second))
}
