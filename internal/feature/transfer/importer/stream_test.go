package importer_test

import (
	"bufio"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

func TestMemoryIsFlat(t *testing.T) {
	const rows, early = 12000, 2000
	padding := strings.Repeat("x", 150)
	for name, f := range map[string]struct{ start, row, end string }{
		"table":   {"key,notes\n", "test-key-%d,%s\n", ""},
		"lines":   {"", `{"key":"test-key-%d","notes":"%s"}` + "\n", ""},
		"listing": {`{"data":[`, `{"key":"test-key-%d","notes":"%s"},`, `{"key":"the-last-key-1"}]}`},
	} {
		in, out := io.Pipe()
		go func() {
			w := bufio.NewWriter(out)
			fmt.Fprint(w, f.start)
			for i := range rows {
				fmt.Fprintf(w, f.row, i, padding)
			}
			fmt.Fprint(w, f.end)
			out.CloseWithError(w.Flush())
		}()
		r, err := importer.New(options{Account: "acme", Permission: "none"})
		if err != nil || r.Open(in) != nil {
			t.Fatal("cannot open", name)
		}
		var heap []int64
		n := 0
		for row, err := range r.Rows() {
			if err != nil || row.Err != nil {
				t.Fatal(name, err, row.Err)
			}
			if n++; n == early || n == rows {
				var stats runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&stats)
				heap = append(heap, int64(stats.HeapAlloc))
			}
		}
		if len(heap) != 2 || heap[1]-heap[0] > 20*(rows-early) {
			t.Errorf("%s: %d rows, and the heap went %v", name, n, heap)
		}
	}
}

func FuzzReader(f *testing.F) {
	err := fs.WalkDir(os.DirFS("testdata"), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(path, "fuzz/") {
			text := fixture(f, path)
			f.Add(text[:len(text)/2], text[len(text)/2:])
		}
		return err
	})
	if err != nil {
		f.Fatal(err)
	}
	f.Add("key,name\n", ",x\n")
	f.Add(`{"key":"`, `"}`)
	f.Fuzz(func(t *testing.T, before, after string) {
		for _, text := range []string{before + after, before + secret + after} {
			got, line := read(t, text, options{Account: "acme", Permission: "none", Timezone: "UTC"}), 1
			if len(got.rows) == 0 && got.err == nil {
				t.Fatal("neither a row nor an error")
			}
			said := fmt.Sprint(got.notes, got.err)
			for _, row := range got.rows {
				if row.Line < line {
					t.Fatalf("line %d follows line %d", row.Line, line)
				}
				line, said = row.Line, said+fmt.Sprint(row.Err)
				switch r := row.Record; {
				case row.Err != nil:
				case r.AccountID == "" || r.Permission == "" || len(r.Digest) != map[string]int{"sha256": 64, "sha512": 128}[r.Algorithm]:
					t.Fatalf("an incomplete record: %s", encode(r))
				case r.Digest == sum(secret) && strings.Contains(encode(r), secret):
					t.Fatalf("a record holds its key: %s", encode(r))
				}
			}
			if strings.Contains(said, secret) {
				t.Fatalf("a message holds the key: %s", said)
			}
		}
	})
}
