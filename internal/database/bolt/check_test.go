package bolt

import (
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
)

func TestCheckBesideWriters(t *testing.T) {
	s, ctx := open(t, t.TempDir()), t.Context()
	s.db.NoSync = true
	done := make(chan error, 1)
	go func() {
		var err error
		for i := 0; i < checkChunk+100 && err == nil; i++ {
			k := key.Key{ID: key.NewID(time.Now()), AccountID: "acme", Digest: key.Digest(strconv.Itoa(i))}
			k.Permission, k.Bucket = key.None, k.ID
			err = errors.Join(s.AddKey(ctx, &k, nil), s.UpdateKey(ctx, &k, &key.Patch{Name: key.To(k.ID.String()), Permission: key.To(key.Full)}, nil))
			if k.RevokedAt = time.Now(); i%2 == 0 {
				err = errors.Join(err, s.RevokeKey(ctx, &k, nil))
			}
		}
		done <- err
	}()
	for writing := true; writing; time.Sleep(100 * time.Millisecond) {
		writing = len(done) == 0
		for _, repair := range []bool{false, true} {
			err := s.Check(ctx, database.Check{Repair: repair, Progress: func(float64) {}, Report: func(d database.Difference) { t.Errorf("%+v", d) }})
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := <-done; err != nil {
		t.Fatal(err)
	}
}
