package export

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"
)

// Whatever is restored from a line comes out of the next export unchanged, and
// a file that passes stops passing once its last line is lost.
func FuzzExport(f *testing.F) {
	released, err := filepath.Glob("../../../../compat/testdata/v*/export.jsonl")
	if len(released) == 0 {
		f.Fatalf("found no released export: %v", err)
	}
	for _, path := range released {
		file, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for line := range bytes.Lines(file) {
			f.Add(line)
		}
	}
	f.Add([]byte("{\"keyhold_export\":1}\r\n{\"account\":{}}\n\n{\"end\":{\"account\":1}}\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if record, err := ParseRecord(text); err == nil {
			first, err := json.Marshal(record)
			again, parseErr := ParseRecord(first)
			second, _ := json.Marshal(again)
			if err = errors.Join(err, parseErr); err != nil || !bytes.Equal(first, second) {
				t.Errorf("%s came back as %s, %v", first, second, err)
			}
		}
		if _, err := frame.Check(bytes.NewReader(text)); err == nil {
			cut := text[:bytes.LastIndexByte(bytes.TrimSpace(text), '\n')+1]
			if _, err := frame.Check(bytes.NewReader(cut)); err == nil || errors.Is(err, io.EOF) {
				t.Errorf("%q passes without its last line", text)
			}
		}
	})
}
