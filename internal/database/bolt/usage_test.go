package bolt

import (
	"testing"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func TestUsage(t *testing.T) {
	s := open(t, t.TempDir())
	f := storetest.NewFixture(t, s)
	storetest.RunUsage(f, func(tally int64, totals []usage.Total) {
		f.Must(writeEach(s, "Write", totals, func(tx *bbolt.Tx, t usage.Total) error {
			name := append(appendInt(append(usageFrom(f.Account, t.Start), t.KeyID[:]...), tally), t.Code...)
			return tx.Bucket(usageBucket).Put(name, appendInt(appendInt(nil, t.Count), t.Cost))
		}))
	})
}
