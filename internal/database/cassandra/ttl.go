package cassandra

import (
	"math"
	"time"
)

func seconds(d time.Duration) int { return int(d / time.Second) }

// lastExpiry is a day short of the latest that Cassandra lets a cell expire: 4.1
// always, and 5.0 while it keeps 4's storage format, as it does by default.
var lastExpiry = time.Unix(math.MaxInt32, 0).Add(-24 * time.Hour)

// ttlBetween is the TTL of a row that is written at now and wanted until end.
// Where the database would refuse the write for it there is none, so readers
// must not count on the row being gone.
func ttlBetween(now, end time.Time) int {
	if end.After(lastExpiry) {
		return 0
	}
	return seconds(end.Sub(now))
}

func (s *Store) ttl(retention time.Duration) int {
	now := s.config.Now()
	return ttlBetween(now, now.Add(retention))
}

// ttlUntil is never zero, which would keep a row for ever.
func (s *Store) ttlUntil(t time.Time) int {
	return seconds(max(t.Sub(s.config.Now()), 0) + time.Minute)
}
