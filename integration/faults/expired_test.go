package faults

import (
	"errors"
	"io"
	"log"
	"testing"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

const (
	// The current minute gets more rows than the 100,000 tombstones at which Cassandra fails a read.
	expiredNow, expiredBefore = 120_000, 80_000
	rowsPerBatch              = 1000
)

// connect opens a session that waits for all three replicas.
func (s stage) connect(t *testing.T) *gocql.Session {
	config := gocql.NewCluster(s.cluster.Hosts()...)
	config.Keyspace, config.Consistency, config.ProtoVersion = s.store.Keyspace, gocql.All, 4
	config.Timeout, config.ConnectTimeout = 30*time.Second, 30*time.Second
	config.Logger = log.New(io.Discard, "", 0)
	session, err := config.CreateSession()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(session.Close)
	return session
}

func expiredRows(r *run) {
	session := r.connect(r.t)
	thisMinute := func() time.Time { return time.Now().Truncate(time.Minute) }
	// The proof counts only while polls read the littered partition, so it is
	// repeated if the minute ends first.
	litter(r.t, session, thisMinute().Add(-time.Minute), expiredBefore)
	for range 4 {
		if time.Since(thisMinute()) > 30*time.Second {
			time.Sleep(time.Until(thisMinute().Add(time.Minute)))
		}
		minute := thisMinute()
		time.Sleep(time.Until(minute.Add(outOfSight + time.Second)))
		litter(r.t, session, minute, expiredNow)
		time.Sleep(time.Second)
		rig.Eventually(r.t, "a read of the whole minute fails on its tombstones", func() bool {
			err := session.Query(`SELECT count(*) FROM changes WHERE minute = ?`, minute.Unix()/60).Consistency(gocql.One).Exec()
			_, failed := errors.AsType[*gocql.RequestErrReadFailure](err)
			return failed
		})
		// A node whose polls failed would still give right verdicts, but none from its cache.
		keys := r.cached()
		for _, node := range everyNode {
			before := r.hits(node)
			rig.Eventually(r.t, "the cache is in use", func() bool { r.verify(node, keys[0]); return r.hits(node) > before })
		}
		r.settle(keys, everyNode, everyNode)
		if thisMinute().Equal(minute) {
			r.serves(everyNode...)
			return
		}
	}
	r.t.Fatal("the scenario never fitted into one minute")
}

// litter writes n change rows that live for a second, dated at the very start of a minute.
func litter(t *testing.T, session *gocql.Session, minute time.Time, n int) {
	rig.Concurrently(t, n/rowsPerBatch, 2, func(i int) {
		batch := session.NewBatch(gocql.UnloggedBatch)
		for range rowsPerBatch {
			batch.Query(`INSERT INTO changes (minute, at, key_id, account_id) VALUES (?, ?, ?, '') USING TTL 1`,
				minute.Unix()/60, minute.Add(time.Duration(i)*time.Millisecond), gocql.TimeUUID())
		}
		rig.Eventually(t, "change rows are written", func() bool { return session.ExecuteBatch(batch) == nil })
	})
}
