// Package seal encrypts the secrets of retrievable keys with AES-256-GCM. Each
// is bound to its key's id, so a ciphertext moved to another row does not open.
//
// A sealed secret is the version of its encryption key, a colon, and then the
// random nonce, the ciphertext and the tag.
package seal

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/keyhold/keyhold/internal/core/key"
)

const keySize = 32

// ErrNoKey means that a secret was sealed under a version that the ring lacks.
var ErrNoKey = errors.New("its encryption key is not among --encryption-keys")

// Ring is a list of versioned encryption keys. The first seals, and all open.
// The zero Ring has none.
type Ring struct{ keys []ringKey }

type ringKey struct {
	version, fingerprint string
	aead                 cipher.AEAD
}

var versionPattern = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,16}$`)

// ParseRing reads entries of the form VERSION:KEY, apart by commas or space. A
// KEY is 32 bytes in base64 or hexadecimal.
func ParseRing(text key.Secret) (Ring, error) {
	var r Ring
	entries := strings.FieldsFunc(text.Reveal(), func(c rune) bool { return c == ',' || unicode.IsSpace(c) })
	for i, entry := range entries {
		version, encoded, _ := strings.Cut(entry, ":")
		raw, err := hex.DecodeString(encoded)
		if err != nil {
			raw, err = base64.StdEncoding.DecodeString(encoded)
		}
		if err != nil || len(raw) != keySize || !versionPattern.MatchString(version) {
			return Ring{}, fmt.Errorf("entry %d must be VERSION:KEY, such as v1:$(openssl rand -base64 32)", i+1)
		}
		if r.find(version) != nil {
			return Ring{}, fmt.Errorf("version %s is given twice", version)
		}
		block, err := aes.NewCipher(raw)
		if err != nil {
			return Ring{}, err
		}
		aead, err := cipher.NewGCMWithRandomNonce(block)
		if err != nil {
			return Ring{}, err
		}
		mac := hmac.New(sha256.New, raw)
		mac.Write([]byte("the fingerprint of a Keyhold encryption key"))
		r.keys = append(r.keys, ringKey{version, hex.EncodeToString(mac.Sum(nil)), aead})
	}
	return r, nil
}

// Generate returns a new entry for ParseRing, under a version of its own.
func Generate() key.Secret {
	raw := make([]byte, keySize)
	_, _ = rand.Read(raw) // crypto/rand ends the program rather than fail
	return key.Secret("local-" + strings.ToLower(rand.Text()[:8]) + ":" + base64.StdEncoding.EncodeToString(raw))
}

// Then returns a ring with the keys of other after its own.
func (r Ring) Then(other Ring) Ring {
	return Ring{append(r.keys[:len(r.keys):len(r.keys)], other.keys...)}
}

// Empty reports whether the ring can seal nothing.
func (r Ring) Empty() bool { return len(r.keys) == 0 }

// Fingerprints yields each version with a value that tells its key from any other.
func (r Ring) Fingerprints(yield func(version, fingerprint string) bool) {
	for _, k := range r.keys {
		if !yield(k.version, k.fingerprint) {
			return
		}
	}
}

func (r Ring) find(version string) cipher.AEAD {
	for _, k := range r.keys {
		if k.version == version {
			return k.aead
		}
	}
	return nil
}

// Seal encrypts the secret that belongs to id. The ring must not be empty.
func (r Ring) Seal(id key.ID, secret key.Secret) []byte {
	return r.keys[0].aead.Seal([]byte(r.keys[0].version+":"), nil, []byte(secret), id[:])
}

// Current reports whether Seal would use the key that sealed was made with.
func (r Ring) Current(sealed []byte) bool {
	return !r.Empty() && bytes.HasPrefix(sealed, []byte(r.keys[0].version+":"))
}

// Open decrypts what Seal made for the same id.
func (r Ring) Open(id key.ID, sealed []byte) (key.Secret, error) {
	version, ciphertext, _ := bytes.Cut(sealed, []byte(":"))
	aead := r.find(string(version))
	if aead == nil {
		return "", fmt.Errorf("the secret of %s is sealed under version %.16q: %w", id, version, ErrNoKey)
	}
	secret, err := aead.Open(nil, nil, ciphertext, id[:])
	if err != nil {
		return "", fmt.Errorf("the sealed secret of %s is damaged, or is another's: %w", id, err)
	}
	return key.Secret(secret), nil
}
