package key

import (
	"cmp"
	"encoding/hex"
	"regexp"
	"unicode/utf8"
)

// External is the source of keys that were made elsewhere and imported.
const External Source = "external"

const maxMaskedLen = 64

// ForeignAlgorithms are those that an imported key can be looked up by.
var ForeignAlgorithms = []Algorithm{SHA256, SHA512}

var ownShape = regexp.MustCompile(`^[a-z][a-z0-9]{0,11}_(sk|pk|mk|gk)_(live|test)_[0-9A-Za-z]{44}_[0-9A-Za-z]{6}$`)

// Foreign reports whether s could be an imported key. One of Keyhold's own
// shape never is, so that a mistyped key costs no read.
func (s Secret) Foreign() bool {
	_, mayBeOwn := s.LookupHint()
	return s != "" && len(s) <= MaxSecretLen && (!mayBeOwn || !ownShape.MatchString(string(s)))
}

// ForeignDigests lists what s would be stored under, had it been imported with
// one of the algorithms. A UUID is the same key in lower case.
func (s Secret) ForeignDigests(algorithms []Algorithm) (digests []Digest) {
	spellings := []Secret{s}
	if lower, differs := s.lowerUUID(); differs {
		spellings = append(spellings, Secret(lower[:]))
	}
	for _, spelling := range spellings {
		for _, a := range algorithms {
			if d, plain := (Hasher{}).Digest(a, spelling); plain {
				digests = append(digests, d)
			}
		}
	}
	return digests
}

// lowerUUID returns s in lower case, if it is a UUID with capitals.
func (s Secret) lowerUUID() (lower [36]byte, differs bool) {
	if len(s) != len(lower) {
		return lower, false
	}
	for i := range lower {
		c := s[i]
		lower[i] = c | 0x20 // digits and dashes have that bit already
		if dash := i == 8 || i == 13 || i == 18 || i == 23; dash != (c == '-') || !dash && !isDigit(c) && (lower[i] < 'a' || lower[i] > 'f') {
			return lower, false
		}
		differs = differs || lower[i] != c
	}
	return lower, differs
}

// ParseDigest reads a digest in hexadecimal.
func ParseDigest(s string) (Digest, error) {
	raw, err := hex.DecodeString(s)
	if err != nil {
		return "", Invalid("", "must be hexadecimal")
	}
	return Digest(raw), nil
}

// ValidateDigest checks a digest that came from outside, and the masked form beside it.
func (k *Key) ValidateDigest(a Algorithm) error {
	empty, ok := Hasher{}.Digest(a, "")
	masked, _ := Hasher{}.Digest(a, Secret(k.Masked))
	switch {
	case !ok:
		return Invalid("algorithm", "is required: one of sha256, sha512")
	case len(k.Digest) != len(empty):
		return Invalid("digest", "must be %d hexadecimal digits for %s", 2*len(empty), a)
	case k.Digest == empty:
		return Invalid("digest", "is the digest of an empty key")
	case k.Digest == masked:
		return errMasked
	}
	return k.ValidateMasked()
}

var errMasked = Invalid("masked", "must be at most %d characters, and not the key itself", maxMaskedLen)

// ValidateMasked checks a masked form that came from outside.
func (k *Key) ValidateMasked() error {
	if utf8.RuneCountInString(k.Masked) > maxMaskedLen {
		return errMasked
	}
	return CheckText("masked", k.Masked)
}

// Revoked reports whether the key has been revoked.
func (g *Grant) Revoked() bool { return g.state.revoked }

// Stricter returns whichever of two grants, either of which may be nil, is
// revoked, or else disabled, or else expires sooner. Of equals it returns the first.
func Stricter(first, second *Grant) *Grant {
	if first == nil || second == nil {
		return cmp.Or(first, second)
	}
	a, b := first.state, second.state
	endsSooner := b.expires != 0 && (a.expires == 0 || b.expires < a.expires)
	if !a.revoked && (b.revoked || b.disabled && !a.disabled || b.disabled == a.disabled && endsSooner) {
		return second
	}
	return first
}
