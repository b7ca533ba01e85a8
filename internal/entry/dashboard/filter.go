package dashboard

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
)

// divertKey sends a search on to findKey if its text is a key, and reports whether
// it did. An imported key can look like any text, so only a lookup can tell.
func divertKey(r *request) (bool, error) {
	typed := key.Secret(strings.TrimSpace(r.PostForm.Get("q")))
	if typed == "" {
		return false, nil
	}
	_, err := r.features.Keys.Get(r.ctx, r.user.Caller, authority.KeyRef{Secret: typed})
	if err == nil || !typed.Foreign() {
		http.Redirect(r.w, r.Request, "/find", http.StatusTemporaryRedirect)
		return true, nil
	}
	if refused(err, refusal.NotFound) {
		err = nil
	}
	return false, err
}

// filterKeys puts a filter into the list's address. Its text goes in sealed: it may
// be a secret that no lookup finds, being mistyped, cut short or another account's.
func filterKeys(r *request) error {
	if diverted, err := divertKey(r); diverted || err != nil {
		return err
	}
	query := url.Values{}
	if typed := strings.TrimSpace(r.PostForm.Get("q")); typed != "" {
		query.Set("text", base64.RawURLEncoding.EncodeToString(r.filterCipher().Seal(nil, nil, []byte(typed), nil)))
	}
	for _, name := range []string{"status", "environment"} {
		if value := r.PostForm.Get(name); value != "" {
			query.Set(name, value)
		}
	}
	return r.redirect(strings.TrimSuffix(r.keysPath()+"?"+query.Encode(), "?"))
}

// filterText is what filterKeys sealed in this session, or else the q of a link written by hand.
func (r *request) filterText() string {
	sealed, _ := base64.RawURLEncoding.DecodeString(r.param("text"))
	if typed, err := r.filterCipher().Open(nil, nil, sealed, nil); err == nil {
		return string(typed)
	}
	return r.param("q")
}

// filterCipher has its key from the session's token, which only the browser keeps.
func (r *request) filterCipher() cipher.AEAD {
	secret := sha256.Sum256([]byte("filter " + r.token().Reveal()))
	block, _ := aes.NewCipher(secret[:])           // the size is right
	aead, _ := cipher.NewGCMWithRandomNonce(block) // and the block is AES
	return aead
}
