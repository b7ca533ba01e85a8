package store

import "context"

// Constants holds the facts that every node must agree on. Each is written once.
type Constants interface {
	// Constant returns "" for one that has not been set.
	Constant(ctx context.Context, name string) (string, error)
	// SetConstant stores value under name unless there is one, and returns what
	// stands. An empty value stores nothing.
	SetConstant(ctx context.Context, name, value string) (string, error)
}
