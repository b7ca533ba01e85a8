package key

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"slices"
	"strings"
	"sync"
)

// Algorithm names a way of turning a key into a digest.
type Algorithm string

// The algorithms that a key can be looked up by.
const (
	SHA256     Algorithm = "sha256"
	SHA512     Algorithm = "sha512"
	HMACSHA256 Algorithm = "hmac-sha256"
)

var (
	algorithmTags   = map[Algorithm]byte{SHA256: '1', SHA512: '2', HMACSHA256: '3'}
	algorithmsByTag = inverse(algorithmTags)
)

// Digest is the raw hash of a whole key. As text it is hexadecimal.
type Digest string

// MarshalText implements encoding.TextMarshaler.
func (d Digest) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, []byte(d)), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Digest) UnmarshalText(text []byte) error {
	raw, err := hex.AppendDecode(nil, text)
	*d = Digest(raw)
	return err
}

// Hasher makes digests. The zero Hasher uses SHA-256 alone.
type Hasher struct {
	algorithms []Algorithm
	pepper     Secret
	macs       *sync.Pool // of *mac; nil without a pepper
}

// minPepperLen is a floor, not a promise of strength: use random bytes.
const minPepperLen = 16

// NewHasher checks a list of algorithms, of which the first is for lookup.
func NewHasher(names []string, pepper Secret) (Hasher, error) {
	var h Hasher
	for _, name := range names {
		a, err := OneOf(strings.TrimSpace(name), SHA256, SHA512, HMACSHA256)
		if err != nil {
			return Hasher{}, Invalid("hash", "each %v", err)
		}
		h.algorithms = append(h.algorithms, a)
	}
	if len(pepper) < minPepperLen && (pepper != "" || slices.Contains(h.algorithms, HMACSHA256)) {
		return Hasher{}, Invalid("pepper", "hmac-sha256 needs a pepper of at least %d bytes, such as the output of `openssl rand -base64 32`", minPepperLen)
	}
	return h.withPepper(pepper), nil
}

func (h Hasher) withPepper(pepper Secret) Hasher {
	if h.pepper, h.macs = pepper, nil; pepper != "" {
		h.macs = &sync.Pool{New: func() any { return &mac{Hash: hmac.New(sha256.New, []byte(pepper))} }}
	}
	return h
}

// PepperConstant names the store's record of PepperFingerprint.
const PepperConstant = "pepper"

// PepperFingerprint tells one pepper from another. It is "" for none.
func (h Hasher) PepperFingerprint() string {
	d, _ := h.Digest(HMACSHA256, "the fingerprint of a Keyhold pepper")
	return hex.EncodeToString([]byte(d))
}

// Respelled looks for the pepper with the fingerprint among the spellings of h's
// own, and returns h with that one.
func (h Hasher) Respelled(fingerprint string, spellings func(string) []string) (Hasher, bool) {
	if h.pepper == "" {
		return h, false
	}
	for _, pepper := range spellings(string(h.pepper)) {
		if other := h.withPepper(Secret(pepper)); other.PepperFingerprint() == fingerprint {
			return other, true
		}
	}
	return h, false
}

// Lookup is the algorithm that new keys are stored under.
func (h Hasher) Lookup() Algorithm {
	if len(h.algorithms) == 0 {
		return SHA256
	}
	return h.algorithms[0]
}

// Digest hashes s. It reports false for an algorithm that it cannot apply,
// such as HMAC without a pepper.
func (h Hasher) Digest(a Algorithm, s Secret) (Digest, bool) {
	switch {
	case a == SHA256:
		sum := sha256.Sum256([]byte(s))
		return Digest(sum[:]), true
	case a == SHA512:
		sum := sha512.Sum512([]byte(s))
		return Digest(sum[:]), true
	case a == HMACSHA256 && h.pepper != "":
		mac := hmac.New(sha256.New, []byte(h.pepper))
		mac.Write([]byte(s))
		return Digest(mac.Sum(nil)), true
	}
	return "", false
}

// Digests hashes s with every algorithm that new keys get.
func (h Hasher) Digests(s Secret) map[Algorithm]Digest {
	all := map[Algorithm]Digest{}
	for _, a := range append([]Algorithm{h.Lookup()}, h.algorithms...) {
		all[a], _ = h.Digest(a, s)
	}
	return all
}
