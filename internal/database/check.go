package database

import "context"

// Checker compares a store's copies of its data with each other.
type Checker interface {
	// Check reports each lasting difference, in bounded memory. It may run
	// beside other writers, and passes over what they are still writing. A
	// repair never makes a key pass that any copy shows revoked, or whose own
	// record is missing.
	Check(ctx context.Context, c Check) error
}

// Check is one run of a Checker. Its functions are called one at a time.
type Check struct {
	Repair   bool
	Progress func(fraction float64)
	Report   func(Difference)
}

// Difference is one disagreement between copies.
type Difference struct {
	Subject  string // such as "key 0190…" or "account acme"
	Problem  string
	Repaired bool
}
