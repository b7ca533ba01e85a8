// Package key is Keyhold's vocabulary and its pure rules: the key format,
// digests, settings, who may reach which key, and verdicts. It does no I/O and
// reads no clock; rules that depend on time take it as an argument.
package key

import (
	"fmt"
	"hash/crc32"
	"io"
	"log/slog"
	"strings"
)

// MaxSecretLen is the length in bytes above which a presented key is malformed
// without being looked at.
const MaxSecretLen = 512

const (
	base62      = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	bodyLen     = 44
	checksumLen = 6
	redacted    = "[secret]"
)

// Secret is a key as its holder knows it. It prints as "[secret]" through fmt,
// slog and JSON; only Reveal gives the text.
type Secret string

// Reveal returns the key's text.
func (s Secret) Reveal() string { return string(s) }

// Format implements fmt.Formatter, so that no verb prints the key.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// LogValue implements slog.LogValuer.
func (Secret) LogValue() slog.Value { return slog.StringValue(redacted) }

// MarshalText implements encoding.TextMarshaler.
func (Secret) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Prefix is the first part of a key, chosen by the operator.
type Prefix string

// DefaultPrefix starts every key unless the operator chooses another.
const DefaultPrefix Prefix = "kh"

// ParsePrefix checks s against [a-z][a-z0-9]{0,11}.
func ParsePrefix(s string) (Prefix, error) {
	if !validPrefix(s) {
		return "", Invalid("", "a key prefix is a lower-case letter, then up to 11 lower-case letters or digits")
	}
	return Prefix(s), nil
}

func validPrefix(s string) bool {
	return len(s) >= 1 && len(s) <= 12 && s[0] >= 'a' &&
		allBytes(s, func(c byte) bool { return isDigit(c) || c >= 'a' && c <= 'z' })
}

// Shape is what a key's text says about itself. Only the stored record is
// evidence of anything.
type Shape struct {
	Prefix      Prefix
	Kind        Kind
	Environment Environment
	Lookup      Algorithm
}

// Generate returns a new key of this shape with 256 random bits.
func (s Shape) Generate() Secret { return s.From(Seed{}) }

// From is Generate with the bits of a seed.
func (s Shape) From(seed Seed) Secret {
	source := seed.Random()
	text := fmt.Appendf(nil, "%s_%s_%s_%c", s.Prefix, kindTags[s.Kind], s.Environment, algorithmTags[s.Lookup])
	var random [64]byte
	for end := len(text) + bodyLen - 1; len(text) < end; {
		_, _ = source.Read(random[:])
		for _, b := range random {
			// Discarding 62 and 63 keeps the other values equally likely.
			if b &= 63; b < 62 && len(text) < end {
				text = append(text, base62[b])
			}
		}
	}
	sum := checksum(string(text))
	return Secret(append(append(text, '_'), sum[:]...))
}

// Parse reads a key's shape. It reports false unless the text has exactly
// Keyhold's format and a correct checksum. Any valid prefix is accepted, so
// that changing the operator's prefix leaves earlier keys valid.
func (s Secret) Parse() (Shape, bool) {
	text := string(s)
	prefix, rest, _ := strings.Cut(text, "_")
	kindTag, rest, _ := strings.Cut(rest, "_")
	environment, rest, _ := strings.Cut(rest, "_")
	body, sum, _ := strings.Cut(rest, "_")
	if !validPrefix(prefix) || len(body) != bodyLen || len(sum) != checksumLen || !allBytes(body, isAlphanumeric) {
		return Shape{}, false
	}
	shape := Shape{Prefix: Prefix(prefix), Kind: kindsByTag[kindTag], Environment: Environment(environment), Lookup: algorithmsByTag[body[0]]}
	want := checksum(text[:len(text)-checksumLen-1])
	if shape.Kind == "" || shape.Lookup == "" || shape.Environment != Live && shape.Environment != Test || sum != string(want[:]) {
		return Shape{}, false
	}
	return shape, true
}

// LookupHint is the Lookup of s, should it parse, from a glance at three of its
// bytes. It reports false for a text that cannot have Keyhold's shape.
func (s Secret) LookupHint() (Algorithm, bool) {
	body := len(s) - checksumLen - 1 - bodyLen
	if body < 1 || s[body-1] != '_' || s[body+bodyLen] != '_' {
		return "", false
	}
	if s[body] == '1' {
		return SHA256, true // the usual case, without the map
	}
	return algorithmsByTag[s[body]], true
}

// Masked returns the form of a generated key that may be stored and shown: its
// readable start and the end of its checksum, and none of the random body.
func (s Secret) Masked() string {
	text := string(s)
	return text[:len(text)-bodyLen-1-checksumLen] + "..." + text[len(text)-4:]
}

func checksum(text string) (digits [checksumLen]byte) {
	n := crc32.ChecksumIEEE([]byte(text))
	for i := checksumLen - 1; i >= 0; i-- {
		digits[i] = base62[n%62]
		n /= 62
	}
	return digits
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isAlphanumeric(c byte) bool { return isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'z' }

func allBytes(s string, ok func(byte) bool) bool {
	for i := range len(s) {
		if !ok(s[i]) {
			return false
		}
	}
	return true
}
