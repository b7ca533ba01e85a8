package key

import "net/netip"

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
}

// Verdict is the answer to a Request. The zero Verdict refuses.
type Verdict struct {
	Code      Code
	Cached    bool   // given without a read of the store
	Stale     bool   // given from the cache while the store was out of reach
	Grant     *Grant // nil when no key was found
	Allowance Allowance
}
