package cassandra

import (
	"context"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

var (
	insertUsageLog   = cql.Named("InsertUsageLog")
	selectUsageLog   = cql.Named("SelectUsageLog")
	selectUsageLanes = cql.Named("SelectUsageLanes")
	insertUsageMark  = cql.Named("InsertUsageMark")
	selectUsageMarks = cql.Named("SelectUsageMarks")
	deleteUsageMark  = cql.Named("DeleteUsageMark")
)

// logPageSize keeps a page of the log's large rows to about a megabyte.
const logPageSize = 32

// countStamp is the timestamp of a row that holds count for an hour.
func countStamp(hour time.Time, count int64) int64 { return hour.UnixMicro() + count }

// writeEach makes n writes, each of which fill keeps within one partition. That
// makes an unlogged batch a single write for the database.
func (s *Store) writeEach(ctx context.Context, st cql.Statement, n int, fill func(i int, add func(values ...any))) error {
	return each(ctx, n, func(ctx context.Context, i int) error {
		b := s.newBatch(st.Name, s.config.Now())
		b.Type = gocql.UnloggedBatch
		fill(i, func(values ...any) { b.add(st, values...) })
		return s.apply(ctx, b)
	})
}

// PutUsageLog implements usage.Log.
func (s *Store) PutUsageLog(ctx context.Context, rows []usage.LogRow) error {
	ttl := s.ttl(usage.LogLife(s.config.Retention.Usage))
	return s.writeEach(ctx, insertUsageLog, len(rows), func(i int, add func(...any)) {
		r := &rows[i]
		add(r.Shard, r.Hour, r.Lane, r.Writer, r.Part, r.Data, countStamp(r.Hour, r.Count), ttl)
	})
}

// UsageLog implements usage.Log.
func (s *Store) UsageLog(ctx context.Context, shard int, hour time.Time, lanes []int, visit func(int64, []byte) error) error {
	st, values := selectUsageLog, args{shard, hour}
	if len(lanes) > 0 {
		st, values = selectUsageLanes, append(values, lanes)
	}
	return s.read(st, s.query(ctx, st, values).PageSize(logPageSize), func(iter *gocql.Iter) (err error) {
		var (
			writer int64
			data   []byte
		)
		for err == nil && iter.Scan(&writer, &data) {
			err = visit(writer, data)
		}
		return err
	})
}

// PutUsageMarks implements usage.Log.
func (s *Store) PutUsageMarks(ctx context.Context, marks []usage.Mark) error {
	return s.writeEach(ctx, insertUsageMark, len(marks), func(i int, add func(...any)) {
		m := marks[i]
		add(m.Shard, m.Hour, m.Writer, m.Count, countStamp(m.Hour, m.Count))
	})
}

// UsageMarks implements usage.Log.
func (s *Store) UsageMarks(ctx context.Context, shard int) (marks []usage.Mark, err error) {
	err = s.read(selectUsageMarks, s.query(ctx, selectUsageMarks, args{shard}), func(iter *gocql.Iter) error {
		for m := (usage.Mark{Shard: shard}); iter.Scan(&m.Hour, &m.Writer, &m.Count); {
			marks = append(marks, m)
		}
		return nil
	})
	return marks, err
}

// ClearUsageMarks implements usage.Log.
func (s *Store) ClearUsageMarks(ctx context.Context, marks []usage.Mark) error {
	return s.writeEach(ctx, deleteUsageMark, len(marks), func(i int, add func(...any)) {
		m := marks[i]
		add(countStamp(m.Hour, m.Count), m.Shard, m.Hour, m.Writer)
	})
}
