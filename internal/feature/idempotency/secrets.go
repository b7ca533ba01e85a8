package idempotency

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/keyhold/keyhold/internal/core/key"
)

// secrets derives all that protects one call from the caller's secret and its
// idempotency key, neither of which is stored.
type secrets struct{ root []byte }

// deriveSecrets has the caller's secret as HKDF's input, and never as an HMAC's
// key: HMAC replaces a long key with its SHA-256, which the database holds.
func deriveSecrets(secret key.Secret, k Key) secrets {
	return secrets{must(hkdf.Key(sha256.New, []byte(secret), []byte("Keyhold idempotency"), string(k), sha256.Size))}
}

func (s secrets) derive(use string, from []byte) []byte {
	return must(hkdf.Expand(sha256.New, s.root, use+"\x00"+string(from), sha256.Size))
}

func (s secrets) id() key.Digest { return key.Digest(s.derive("record", nil)) }

func (s secrets) fingerprint(request []byte) []byte { return s.derive("request", request) }

func (s secrets) entropy(salt []byte) key.Secret { return key.Secret(s.derive("seed", salt)) }

func newSalt() []byte {
	salt := make([]byte, 32)
	_, _ = rand.Read(salt) // crypto/rand ends the program rather than fail
	return salt
}

// aead is under a key of the answer's own, so one moved to another row does not open.
func (s secrets) aead(ref AnswerRef) cipher.AEAD {
	return must(cipher.NewGCMWithRandomNonce(must(aes.NewCipher(s.derive("answer", ref.ID[:])))))
}

func (s secrets) seal(ref AnswerRef, a *Answer) []byte {
	return s.aead(ref).Seal(nil, nil, must(json.Marshal(a)), nil)
}

func (s secrets) open(ref AnswerRef, sealed []byte) (a Answer, err error) {
	text, err := s.aead(ref).Open(nil, nil, sealed, nil)
	if err != nil {
		return a, fmt.Errorf("the stored answer %s is damaged: %w", ref.ID, err)
	}
	err = json.Unmarshal(text, &a)
	return a, err
}

// must is for calls that fail only on sizes and types, which are fixed here.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
