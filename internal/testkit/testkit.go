// Package testkit is what the tests of every package share. The folders below
// it are harnesses; no part of the product imports any of them.
package testkit

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"testing"
)

var (
	mu     sync.Mutex
	atExit []func() error
)

// Main is every package's TestMain. It seeds the property tests, runs the
// tests and then stops what they shared. Flags given on the command line still win.
func Main(m *testing.M) {
	for name, value := range map[string]string{
		// The tests mostly wait on leases, so the default of one per core would
		// idle; many more would starve the database into time-outs.
		"test.parallel":    strconv.Itoa(min(3*runtime.GOMAXPROCS(0), 8)),
		"rapid.seed":       "1",
		"rapid.nofailfile": "true",
	} {
		_ = flag.Set(name, value) // a package without property tests lacks their flags
	}
	code := m.Run()
	for _, stop := range slices.Backward(atExit) {
		if err := stop(); err != nil {
			fmt.Fprintln(os.Stderr, "after the tests:", err)
			code = 1
		}
	}
	os.Exit(code)
}

// AtExit has Main call stop after the last test, the latest first. An error fails the run.
func AtExit(stop func() error) {
	mu.Lock()
	defer mu.Unlock()
	atExit = append(atExit, stop)
}

// Check ends the test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
