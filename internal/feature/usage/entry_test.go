package usage

import (
	"slices"
	"testing"

	"github.com/keyhold/keyhold/internal/core/key"
)

func FuzzDecode(f *testing.F) {
	var w encoder
	w.add(&entry{account: "acme", key: key.ID{1}, code: "valid", count: 300, cost: 1 << 40, used: 7})
	w.add(&entry{account: "acme", code: managed, count: 1})
	row := w.finish()
	for n := range len(row) + 1 {
		f.Add(row[:n])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var (
			w             encoder
			first, second []entry
		)
		if decode(data, func(e *entry) { first = append(first, *e); w.add(e) }) != nil || len(first) == 0 {
			return
		}
		if err := decode(w.finish(), func(e *entry) { second = append(second, *e) }); err != nil || !slices.Equal(first, second) {
			t.Errorf("%v came back as %v, %v", first, second, err)
		}
	})
}

// Stored rows depend on these.
func TestTheFormatIsFixed(t *testing.T) {
	var w encoder
	w.add(&entry{account: "a", code: "valid", count: 300, cost: 2, used: 7})
	if got := string(w.finish()); got != "\x01\x00\x01a\x01\x05valid\x00\xac\x02\x02\x07" {
		t.Errorf("a row is %q", got)
	}
	// The XXH64 of "abc" is 0x44bc2cf5ad770999.
	if shard, lanes := ShardOf("abc"), lanesOf("abc"); shard != 25 || !slices.Equal(lanes, []int{0, 1, 6, 22, 102}) {
		t.Errorf("shard %d, lanes %v", shard, lanes)
	}
}
