// Package slowhash checks keys against the password hashes under which other
// systems kept them: bcrypt, Argon2 and PBKDF2, in their usual text forms.
package slowhash

import (
	"crypto/pbkdf2"
	"crypto/sha1" //nolint:gosec // Other systems chose it.
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"

	"github.com/keyhold/keyhold/internal/core/key"
)

// The algorithms.
const (
	Bcrypt key.Algorithm = "bcrypt"
	Argon2 key.Algorithm = "argon2"
	PBKDF2 key.Algorithm = "pbkdf2"
)

// These keep one check to a second or two, and lie above the defaults of the usual libraries.
const (
	maxBcryptCost = 14
	maxArgonKiB   = 256 << 10
	maxArgonWork  = 1 << 20 // KiB times passes
	maxArgonLanes = 16
	maxRounds     = 3_000_000

	minOutput, maxOutput = 16, 64
	maxText              = 400
)

// A Digest is a slow digest that has been checked.
type Digest struct {
	Algorithm key.Algorithm
	matches   func(input []byte) bool
}

// Matches takes as long, and as much memory, as the digest asks.
func (d Digest) Matches(input key.Secret) bool { return d.matches([]byte(input.Reveal())) }

var (
	// Django puts its hasher's name before the first two.
	bcryptForm = regexp.MustCompile(`^(bcrypt\$|bcrypt_sha256\$)?(\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53})$`)
	argonForm  = regexp.MustCompile(`^(?:argon2)?\$argon2(id?)\$v=19\$m=(\d{1,9}),(?:t=(\d{1,9}),p=(\d{1,9})|p=(\d{1,9}),t=(\d{1,9}))\$([^$]+)\$([^$]+)$`)
	// The forms of Django, Werkzeug and Passlib, which also covers PHC strings.
	djangoForm   = regexp.MustCompile(`^pbkdf2_(sha1|sha256|sha512)\$(\d{1,12})\$([!-#%-~]+)\$([^$]+)$`)
	werkzeugForm = regexp.MustCompile(`^pbkdf2:(sha1|sha256|sha512):(\d{1,12})\$([!-#%-~]+)\$([0-9a-f]+)$`)
	passlibForm  = regexp.MustCompile(`^\$pbkdf2(?:-(sha1|sha256|sha512))?\$(?:i=)?(\d{1,12})(?:,l=\d+)?\$([^$]+)\$([^$]+)$`)

	named  = regexp.MustCompile(`^\$2[a-z]?\$|^\$?(pbkdf2|bcrypt|argon2)[\w:-]*\$`)
	hashes = map[string]func() hash.Hash{"": sha1.New, "sha1": sha1.New, "sha256": sha256.New, "sha512": sha512.New}

	errForm = key.Invalid("", "is not a whole digest of bcrypt, Argon2i, Argon2id or PBKDF2 in a known form")
)

// Named reports whether text starts like a digest of this package.
func Named(text string) bool { return named.MatchString(text) }

// Parse refuses a digest that would take too much time or memory.
func Parse(text string) (Digest, error) {
	if len(text) > maxText {
		return Digest{}, errForm
	}
	if m := bcryptForm.FindStringSubmatch(text); m != nil {
		return parseBcrypt(m[2], number(m[3]), m[1] == "bcrypt_sha256$")
	}
	if m := argonForm.FindStringSubmatch(text); m != nil {
		return parseArgon(m[1] == "id", number(m[2]), number(m[3]+m[6]), number(m[4]+m[5]), decode(m[7]), decode(m[8]))
	}
	if m := djangoForm.FindStringSubmatch(text); m != nil {
		return parsePBKDF2(hashes[m[1]], number(m[2]), []byte(m[3]), decode(m[4]))
	}
	if m := werkzeugForm.FindStringSubmatch(text); m != nil {
		if want, err := hex.DecodeString(m[4]); err == nil {
			return parsePBKDF2(hashes[m[1]], number(m[2]), []byte(m[3]), want)
		}
	}
	if m := passlibForm.FindStringSubmatch(text); m != nil {
		return parsePBKDF2(hashes[m[1]], number(m[2]), decode(m[3]), decode(m[4]))
	}
	return Digest{}, errForm
}

// Validate checks a proof, with its slow digest if it has one.
func Validate(p *key.Proof) error {
	err := p.Validate()
	if err == nil && p.Slow != "" {
		_, err = Parse(p.Slow)
		err = key.Blame("digest", err)
	}
	return err
}

func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64) // a pattern has matched them
	return n
}

// decode returns nil for what is not base64. Passlib writes a dot for a plus.
func decode(text string) []byte {
	raw, err := base64.RawStdEncoding.DecodeString(strings.ReplaceAll(strings.TrimRight(text, "="), ".", "+"))
	if err != nil {
		return nil
	}
	return raw
}

func parseBcrypt(text string, cost int64, prehashed bool) (Digest, error) {
	if cost < int64(bcrypt.MinCost) || cost > maxBcryptCost {
		return Digest{}, key.Invalid("", "has a bcrypt cost outside %d to %d", bcrypt.MinCost, maxBcryptCost)
	}
	return Digest{Bcrypt, func(input []byte) bool {
		if prehashed {
			sum := sha256.Sum256(input)
			input = hex.AppendEncode(nil, sum[:])
		}
		return bcrypt.CompareHashAndPassword([]byte(text), input) == nil
	}}, nil
}

func parseArgon(id bool, kib, passes, lanes int64, salt, want []byte) (Digest, error) {
	switch {
	case len(salt) == 0 || len(want) < minOutput || len(want) > maxOutput:
		return Digest{}, errForm
	case passes < 1 || lanes < 1 || lanes > maxArgonLanes || kib < 8*lanes || kib > maxArgonKiB || max(kib, 1<<10)*passes > maxArgonWork:
		return Digest{}, key.Invalid("", "has Argon2 costs that are not valid, or are above %d MiB, %d MiB over all passes, or %d lanes", maxArgonKiB>>10, maxArgonWork>>10, maxArgonLanes)
	}
	derive := argon2.Key
	if id {
		derive = argon2.IDKey
	}
	return Digest{Argon2, func(input []byte) bool {
		return subtle.ConstantTimeCompare(derive(input, salt, uint32(passes), uint32(kib), uint8(lanes), uint32(len(want))), want) == 1
	}}, nil
}

func parsePBKDF2(h func() hash.Hash, rounds int64, salt, want []byte) (Digest, error) {
	size := h().Size()
	switch blocks := int64((len(want) + size - 1) / size); {
	case len(salt) == 0 || len(want) < minOutput || len(want) > maxOutput:
		return Digest{}, errForm
	case rounds < 1 || rounds*blocks > maxRounds:
		return Digest{}, key.Invalid("", "has PBKDF2 rounds outside 1 to %d", maxRounds)
	}
	return Digest{PBKDF2, func(input []byte) bool {
		got, err := pbkdf2.Key(h, string(input), salt, int(rounds), len(want))
		return err == nil && subtle.ConstantTimeCompare(got, want) == 1
	}}, nil
}
