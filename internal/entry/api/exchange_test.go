package api

import (
	"bytes"
	"strings"
	"testing"
)

func TestTextsOutliveTheirBuffers(t *testing.T) {
	var (
		made   texts
		kept   []string
		buffer []byte
	)
	for n := range textBlock / 2 {
		buffer = append(buffer[:0], bytes.Repeat([]byte{byte(n % 128)}, n)...)
		kept = append(kept, made.of(buffer))
	}
	for n, text := range kept {
		if text != strings.Repeat(string(rune(n%128)), n) {
			t.Fatalf("text %d has changed", n)
		}
	}
}
