// Package rig runs the built keyhold binary for black-box tests.
//
// It knows the service only as an operator does: by its flags, its output and
// its HTTP API. Every answer a [Client] receives is held to the OpenAPI file,
// and every process is checked for a race report and ended with its test.
//
// KEYHOLD_TEST_RACE=1 builds the binary with the race detector.
package rig

import (
	"os"
	"sync"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
)

// patience bounds every wait for something that should happen. It is long
// because it only decides how soon a broken test gives up.
const patience = 90 * time.Second

// scratch holds the files that outlive a single test.
var scratch = sync.OnceValues(func() (string, error) {
	dir, err := os.MkdirTemp("", "keyhold-rig-")
	testkit.AtExit(func() error { return os.RemoveAll(dir) })
	return dir, err
})

// Concurrently calls do(0) to do(n-1) from the given number of goroutines,
// released together. A failure stops the remaining calls and then the test.
func Concurrently(tb testing.TB, n, workers int, do func(i int)) {
	tb.Helper()
	var wg sync.WaitGroup
	start := make(chan struct{})
	for w := range workers {
		wg.Go(func() {
			<-start
			for i := w; i < n && !tb.Failed(); i += workers {
				do(i)
			}
		})
	}
	close(start)
	wg.Wait()
	if tb.Failed() {
		tb.FailNow()
	}
}

// Eventually polls until done reports true, and fails the test if it never does.
func Eventually(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up after %v waiting until %s", patience, what)
		}
	}
}
