package key

import (
	"net/netip"
	"time"
)

// Code is the outcome of a verification. The zero Code refuses.
type Code uint8

// The refusals, in the order they are checked, and then Valid.
const (
	Malformed Code = iota
	NotFound
	Revoked
	Expired
	Disabled
	WrongEnvironment
	Suspended
	IPNotAllowed
	Forbidden
	RateLimited
	OutOfCredits
	Valid

	// Codes is the number of codes.
	Codes = int(Valid) + 1
)

var codeNames = [Codes]string{
	"malformed", "not_found", "revoked", "expired", "disabled", "wrong_environment",
	"suspended", "ip_not_allowed", "forbidden", "rate_limited", "out_of_credits", "valid",
}

func (c Code) String() string { return codeNames[c] }

// Reason says which check gave a code that several can give. A named limit's is "limit:" and its name.
type Reason string

// The reasons.
const (
	ReasonKind             Reason = "kind"
	ReasonPermission       Reason = "permission"
	ReasonScope            Reason = "scope"
	ReasonPlan             Reason = "plan"
	ReasonResource         Reason = "resource"
	ReasonOperation        Reason = "operation"
	ReasonKeyRateLimit     Reason = "key_ratelimit"
	ReasonAccountRateLimit Reason = "account_ratelimit"
	ReasonKeyBudget        Reason = "key_budget"
	ReasonAccountCredits   Reason = "account_credits"
)

// MaxReserve is the longest that a reservation stays open.
const MaxReserve = 24 * time.Hour

// Request is what a caller wants a key to be good for. The zero Request asks
// for a live secret key and spends nothing.
type Request struct {
	Permission  Permission
	Scopes      []string
	Environment Environment // "" is Live
	Kind        Kind        // "" is SecretKind
	Resource    Resource
	Operation   string // such as "GET /orders/7"
	IP          netip.Addr
	Cost        int64
	Units       Units
	Reserve     time.Duration // unless zero, Cost and Units are an estimate to be settled within it
}

// Verdict is the answer to a Request. The zero Verdict refuses.
type Verdict struct {
	Code   Code
	Cached bool // given without a read of the store
	Stale  bool // given from the cache while the store was out of reach
	Reason Reason
	Grant  *Grant // nil when no key was found
	Terms  *Terms // set with Grant

	Limits  LimitStates
	Credits CreditState
	// RetryAfter is how long until a refused request may pass, or zero if nothing says that it will.
	RetryAfter  time.Duration
	Reservation string
}

// CreditState is what a key has left to spend, as far as one node knows.
type CreditState struct {
	Known     bool
	Remaining int64
	ResetsAt  time.Time // zero for never
}
