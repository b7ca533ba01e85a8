package key

import (
	"regexp"
	"strconv"
	"time"
)

const (
	day = 24 * time.Hour
	// maxDuration keeps sums of times and durations far from overflow.
	maxDuration = 36500 * day
)

var (
	durationPattern = regexp.MustCompile(`^(?:(\d{1,10})d)?(?:(\d{1,10})h)?(?:(\d{1,10})m)?(?:(\d{1,10})s)?$`)
	durationUnits   = []struct {
		suffix string
		size   time.Duration
	}{{"d", day}, {"h", time.Hour}, {"m", time.Minute}, {"s", time.Second}}
)

// ParseDuration reads whole days, hours, minutes and seconds, such as "90d" or
// "1h30m".
func ParseDuration(s string) (time.Duration, error) {
	parts := durationPattern.FindStringSubmatch(s)
	if s == "" || parts == nil {
		return 0, Invalid("", `must be a whole number and a unit (s, m, h or d), such as "90d"`)
	}
	var total time.Duration
	for i, unit := range durationUnits {
		n, _ := strconv.ParseInt(parts[i+1], 10, 64) // an absent part is zero
		if n > int64((maxDuration-total)/unit.size) {
			return 0, Invalid("", "is limited to %s", FormatDuration(maxDuration))
		}
		total += time.Duration(n) * unit.size
	}
	return total, nil
}

// FormatDuration writes d in the largest unit that holds it exactly.
func FormatDuration(d time.Duration) string {
	for _, unit := range durationUnits {
		if d >= unit.size && d%unit.size == 0 {
			return strconv.FormatInt(int64(d/unit.size), 10) + unit.suffix
		}
	}
	return d.String()
}

// ParseTime reads an RFC 3339 time, which must carry its offset.
func ParseTime(s string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, s)
	if err == nil && t.Unix() > 0 && t.UTC().Year() <= 9999 {
		return Millis(t), nil
	}
	if _, err := time.Parse(time.DateOnly, s); err == nil {
		return time.Time{}, Invalid("", "a date alone is not enough: add a time and an offset, as in 2030-01-31T00:00:00Z")
	}
	return time.Time{}, Invalid("", "must be an RFC 3339 time with an offset, from 1970 to 9999, such as 2030-01-31T00:00:00Z")
}
