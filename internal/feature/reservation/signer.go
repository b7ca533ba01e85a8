package reservation

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const secretConstant = "signing key"

var encoding = base64.RawURLEncoding.Strict()

// Signer makes statements that only this deployment's nodes can make or read.
type Signer struct{ secret []byte }

// NewSigner reads the deployment's secret, which the first node to ask makes.
func NewSigner(ctx context.Context, constants store.Constants) (Signer, error) {
	secret, err := constants.SetConstant(ctx, secretConstant, rand.Text()+rand.Text())
	return Signer{[]byte(secret)}, err
}

const saltSize = 16

// cipher is under a key that serves one statement, so there is no bound on their number.
func (s Signer) cipher(use string, salt []byte) (_ cipher.AEAD, nonce []byte) {
	mac := hmac.New(sha256.New, s.secret)
	mac.Write(salt)
	mac.Write([]byte(use))
	block, _ := aes.NewCipher(mac.Sum(nil)) // the size is right
	aead, _ := cipher.NewGCM(block)         // and the block is AES
	return aead, make([]byte, aead.NonceSize())
}

// Sign returns v as opaque text that is good for one use.
func (s Signer) Sign(use string, v any) string {
	salt := make([]byte, saltSize)
	_, _ = rand.Read(salt) // crypto/rand ends the program rather than fail
	salt[0] &= 0x7f        // so that the text does not start with a dash, as a flag does
	aead, nonce := s.cipher(use, salt)
	return encoding.EncodeToString(aead.Seal(salt, nonce, key.Encode(v), nil))
}

// Open reads into v what Sign made for that use, and reports false for any other text.
func (s Signer) Open(use, text string, v any) bool {
	raw, err := encoding.DecodeString(text)
	if err != nil || len(raw) < saltSize || encoding.EncodedLen(len(raw)) != len(text) {
		return false
	}
	aead, nonce := s.cipher(use, raw[:saltSize])
	plain, err := aead.Open(nil, nonce, raw[saltSize:], nil)
	return err == nil && json.Unmarshal(plain, v) == nil
}

// Alias returns a short name for a text of some kind, from which a stranger learns nothing.
func (s Signer) Alias(kind byte, text string) string {
	sum := sha256.Sum256(append(append(append(make([]byte, 0, 256), s.secret...), kind), text...))
	return encoding.EncodeToString(sum[:8])
}
