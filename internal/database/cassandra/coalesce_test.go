package cassandra

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

// A pipe has no buffer, so each read gives what one write sent.
func TestWritesGatherBehindASend(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		conn := coalesce(near, time.Second)
		defer conn.Close()
		for _, text := range []string{"lone", "a", "b", "c"} {
			if _, err := io.WriteString(conn, text); err != nil {
				t.Fatal(err)
			}
			synctest.Wait()
		}
		began, buf := time.Now(), make([]byte, 64)
		for _, want := range []string{"lone", "abc"} {
			if n, err := far.Read(buf); string(buf[:n]) != want {
				t.Errorf("got %q, %v; want %q", buf[:n], err, want)
			}
		}
		if waited := time.Since(began); waited != 0 {
			t.Errorf("a send waited %v on a timer", waited)
		}
	})
}

func TestGatheringKeepsEveryByteInOrder(t *testing.T) {
	near, far := net.Pipe()
	conn, source := coalesce(near, time.Minute), rand.NewChaCha8([32]byte{1})
	defer conn.Close()
	want, random := make([]byte, 4<<20), rand.New(source)
	_, _ = source.Read(want)
	go func() {
		buf := make([]byte, 2*maxUnsent) // reused, as a writer may
		for rest := want; len(rest) > 0; {
			n := copy(buf[:1+random.IntN(1<<random.IntN(18))], rest)
			_, _ = conn.Write(buf[:n]) // a loss shows below
			rest = rest[n:]
		}
	}()
	got := make([]byte, len(want))
	_ = far.SetReadDeadline(time.Now().Add(time.Minute))
	if _, err := io.ReadFull(far, got); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the bytes differ: %v", err)
	}
}

func TestASilentPeerEndsAGatheringConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		defer far.Close()
		conn := coalesce(near, time.Second)
		var (
			taken int
			err   error
		)
		for ; err == nil && taken <= 3*maxUnsent; taken += 1024 {
			_, err = conn.Write(make([]byte, 1024))
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("after %d bytes: got %v, want a time-out", taken, err)
		}
		if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("reading: got %v, want a closed connection", err)
		}
	})
}
