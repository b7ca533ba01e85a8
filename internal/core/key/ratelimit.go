package key

import (
	"encoding/json"
	"time"
)

// MaxCost is the largest cost of one request, and the largest limit or burst.
const MaxCost = 1_000_000_000

// RateLimit is a token bucket that holds Burst tokens and gains Limit of them
// every Per. The zero RateLimit is no limit.
type RateLimit struct {
	Limit int64
	Per   time.Duration
	Burst int64
}

// NewRateLimit checks a limit.
func NewRateLimit(limit int64, per time.Duration, burst int64) (RateLimit, error) {
	r := RateLimit{Limit: limit, Per: per, Burst: burst}
	switch {
	case limit < 1 || limit > MaxCost:
		return RateLimit{}, Invalid("limit", "must be a whole number from 1 to %d", MaxCost)
	case per < time.Second || per > 366*day:
		return RateLimit{}, Invalid("per", "must be from 1s to 366d")
	case burst < 1 || burst > MaxCost || burst > int64(3660*day/r.Interval()):
		return RateLimit{}, Invalid("burst", "must be a whole number from 1 to %d that the limit refills within ten years", MaxCost)
	}
	return r, nil
}

// IsZero reports whether there is no limit.
func (r RateLimit) IsZero() bool { return r.Limit == 0 }

// Interval is the time in which the bucket gains one token. It is rounded
// down, so that traffic at exactly the limit is never refused.
func (r RateLimit) Interval() time.Duration { return r.Per / time.Duration(r.Limit) }

type rateLimitJSON struct {
	Limit int64  `json:"limit"`
	Per   string `json:"per"`
	Burst int64  `json:"burst"`
}

// MarshalJSON implements json.Marshaler. No limit is null.
func (r RateLimit) MarshalJSON() ([]byte, error) {
	if r.IsZero() {
		return []byte("null"), nil
	}
	return json.Marshal(rateLimitJSON{r.Limit, FormatDuration(r.Per), r.Burst})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (r *RateLimit) UnmarshalJSON(raw []byte) error {
	var j *rateLimitJSON
	if err := json.Unmarshal(raw, &j); err != nil || j == nil {
		return err
	}
	per, err := ParseDuration(j.Per)
	if err != nil {
		return err
	}
	*r, err = NewRateLimit(j.Limit, per, j.Burst)
	return err
}
