package key

import "strings"

// Kind says what a key is for.
type Kind string

// The kinds of key. AnyKind is for requests only.
const (
	SecretKind  Kind = "secret"
	Publishable Kind = "publishable"
	Master      Kind = "master"
	Gateway     Kind = "gateway"
	AnyKind     Kind = "any"
)

var (
	kindTags   = map[Kind]string{SecretKind: "sk", Publishable: "pk", Master: "mk", Gateway: "gk"}
	kindsByTag = inverse(kindTags)
)

// ForCustomers reports whether keys of this kind belong to an account and may
// pass a verification.
func (k Kind) ForCustomers() bool { return k == SecretKind || k == Publishable }

// Environment keeps test traffic apart from live traffic.
type Environment string

// The environments. AnyEnvironment is for requests only.
const (
	Live           Environment = "live"
	Test           Environment = "test"
	AnyEnvironment Environment = "any"
)

// Permission is what a key may do in its account.
type Permission string

// The permissions.
const (
	Full       Permission = "full"
	Management Permission = "management"
	Billing    Permission = "billing"
	None       Permission = "none"
)

// Satisfies reports whether a key with permission p passes where need is
// required. Requiring none, or nothing, passes every key.
func (p Permission) Satisfies(need Permission) bool {
	return need == "" || need == None || p == Full || p == need
}

// ParsePermission reads a permission in any letter case.
func ParsePermission(s string) (Permission, error) { return OneOf(s, Full, Management, Billing, None) }

// Status is a key's state at some moment.
type Status string

// The statuses.
const (
	StatusActive   Status = "active"
	StatusDisabled Status = "disabled"
	StatusExpired  Status = "expired"
	StatusRevoked  Status = "revoked"
)

// Source says who generated a key's secret.
type Source string

// Local is the source of keys that Keyhold generated.
const Local Source = "local"

// OneOf returns the allowed value that equals s in any letter case.
func OneOf[T ~string](s string, allowed ...T) (T, error) {
	for _, a := range allowed {
		// Equal lengths rule out the non-ASCII letters that fold to ASCII ones.
		if len(s) == len(a) && strings.EqualFold(s, string(a)) {
			return a, nil
		}
	}
	names := make([]string, len(allowed))
	for i, a := range allowed {
		names[i] = string(a)
	}
	return "", Invalid("", "must be one of %s", strings.Join(names, ", "))
}

func inverse[K, V comparable](m map[K]V) map[V]K {
	out := make(map[V]K, len(m))
	for k, v := range m {
		out[v] = k
	}
	return out
}
