package export

import (
	"bytes"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"

	"github.com/keyhold/keyhold/internal/core/key"
)

func TestOnlyAWholeExportPasses(t *testing.T) {
	var file bytes.Buffer
	w, err := NewWriter(&file, frame.Header{Version: frame.Version})
	for _, id := range []key.AccountID{"a", "b"} {
		if err == nil {
			err = w.Write(Record{Account: &Account{Account: key.Account{ID: id}}})
		}
	}
	if err != nil || w.End() != nil {
		t.Fatal(err)
	}
	whole := file.String()
	for _, text := range []string{whole, "\uFEFF" + strings.ReplaceAll(whole, "\n", "\r\n\r\n")} {
		if n, err := frame.Check(strings.NewReader(text)); n != 2 || err != nil {
			t.Errorf("got %d records, %v", n, err)
		}
	}
	lines := strings.SplitAfter(whole, "\n")
	broken := []string{lines[0] + lines[2] + lines[3], whole + lines[1], strings.Replace(whole, ":1,", ":2,", 1)}
	for end := range len(whole) - 1 {
		broken = append(broken, whole[:end])
	}
	for _, text := range broken {
		if _, err := frame.Check(strings.NewReader(text)); err == nil {
			t.Errorf("passed: %q", text)
		}
	}
}
