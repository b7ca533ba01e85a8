package key

import (
	"cmp"
	"encoding/json"
	"hash/maphash"
	"regexp"
	"slices"
	"time"
)

const (
	// MaxLimits is how many named limits a plan, an account or a key may each have.
	MaxLimits = 8
	// MaxBuckets is how many buckets one request can spend from.
	MaxBuckets = 3*MaxLimits + 2
	// Requests is the unit of which a request takes one, unless it says otherwise.
	Requests = "requests"
)

var labelPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// ParseLabel checks the id of a plan or a role, or the name of a limit or a
// unit. None needs escaping in a URL, a header or JSON.
func ParseLabel(s string) (string, error) {
	if !labelPattern.MatchString(s) {
		return "", Invalid("", "must be a letter or digit, then up to 63 letters, digits or any of . _ -")
	}
	return s, RefuseSecret("", s)
}

func checkLabel(field, s string) error {
	_, err := ParseLabel(s)
	return Blame(field, err)
}

// NamedLimit is a token bucket for one unit.
type NamedLimit struct {
	Name, Unit string
	Rate       RateLimit
}

type namedLimitJSON struct {
	Name  string `json:"name"`
	Unit  string `json:"unit"`
	Limit int64  `json:"limit"`
	Per   string `json:"per"`
	Burst int64  `json:"burst,omitzero"`
}

// MarshalJSON implements json.Marshaler. A burst that equals the limit is left out.
func (l NamedLimit) MarshalJSON() ([]byte, error) {
	j := namedLimitJSON{l.Name, l.Unit, l.Rate.Limit, FormatDuration(l.Rate.Per), l.Rate.Burst}
	if j.Burst == j.Limit {
		j.Burst = 0
	}
	return json.Marshal(j)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (l *NamedLimit) UnmarshalJSON(raw []byte) error {
	var j namedLimitJSON
	if err := json.Unmarshal(raw, &j); err != nil {
		return err
	}
	per, err := ParseDuration(j.Per)
	if l.Name, l.Unit = j.Name, j.Unit; err == nil {
		l.Rate, err = NewRateLimit(j.Limit, per, cmp.Or(j.Burst, j.Limit))
	}
	return err
}

func checkLimits(limits []NamedLimit) error {
	if len(limits) > MaxLimits {
		return Invalid("limits", "is limited to %d entries", MaxLimits)
	}
	for i, l := range limits {
		if err := cmp.Or(checkLabel("limits.name", l.Name), checkLabel("limits.unit", l.Unit)); err != nil {
			return err
		}
		if hasLimit(limits[:i], l.Name) {
			return Invalid("limits", "has two entries with one name")
		}
	}
	return nil
}

func hasLimit(limits []NamedLimit, name string) bool {
	return slices.ContainsFunc(limits, func(l NamedLimit) bool { return l.Name == name })
}

// Bucket is a limit that applies to a key: a named one or, with no Name, a ratelimit.
type Bucket struct {
	NamedLimit
	OfAccount bool // all of the account's keys share it
	// Tag tells it from its holder's other buckets, so that a changed limit
	// starts afresh. It means nothing to another process.
	Tag uint64
	// Reason is that of a verdict that it refuses.
	Reason Reason
}

var tagSeed = maphash.MakeSeed()

// NewBucket completes a bucket.
func NewBucket(l NamedLimit, ofAccount bool) Bucket {
	b := Bucket{NamedLimit: l, OfAccount: ofAccount, Reason: ReasonKeyRateLimit}
	switch b.Tag = maphash.Comparable(tagSeed, b); {
	case l.Name != "":
		b.Reason = Reason("limit:" + l.Name)
	case ofAccount:
		b.Reason = ReasonAccountRateLimit
	}
	return b
}

// Units say how much of each unit a request takes.
type Units map[string]int64

// Of is what a request with these units and that cost takes from a bucket.
func (u Units) Of(b *Bucket, cost int64) int64 {
	if b.Name == "" {
		return cost
	}
	if n, given := u[b.Unit]; given || b.Unit != Requests {
		return n
	}
	return 1
}

// LimitState is the state of a bucket after one request.
type LimitState struct {
	*Bucket                  // nil when no limit applies
	Remaining  int64         // tokens left
	RetryAfter time.Duration // until the refused request would pass; zero if this bucket let it
	Reset      time.Duration // until the bucket is full
}

// Tighter returns the state that binds a request more.
func (s LimitState) Tighter(other LimitState) LimitState {
	if s.Bucket == nil || other.RetryAfter > s.RetryAfter || other.RetryAfter == s.RetryAfter && other.Remaining < s.Remaining {
		return other
	}
	return s
}

// LimitStates are the states of all of a request's buckets.
type LimitStates struct {
	Tightest  LimitState // of all; its RetryAfter says whether the request was refused
	RateLimit LimitState // the tighter of the key's ratelimit and the account's
	Named     []LimitState
}
