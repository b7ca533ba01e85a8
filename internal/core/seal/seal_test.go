package seal

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

func ring(t *testing.T, text key.Secret) Ring {
	r, err := ParseRing(text)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestASecretOpensOnlyForItsOwnKey(t *testing.T) {
	oldKey, newKey, id := Generate(), key.Secret("v2:"+strings.Repeat("ab", 32)), key.NewID(time.Now())
	old, both := ring(t, oldKey), ring(t, newKey+",\n"+oldKey)
	sealed := old.Seal(id, "the secret")
	if bytes.Contains(sealed, []byte("secret")) || bytes.Equal(sealed, old.Seal(id, "the secret")) {
		t.Error("sealing is plain or repeats itself")
	}
	if got, err := both.Open(id, sealed); got != "the secret" || err != nil || both.Current(sealed) || !old.Current(sealed) {
		t.Errorf("got %q, %v", got.Reveal(), err)
	}
	if _, err := ring(t, newKey).Open(id, sealed); !errors.Is(err, ErrNoKey) {
		t.Errorf("without its version: %v", err)
	}
	if _, err := old.Open(key.NewID(time.Now()), sealed); err == nil {
		t.Error("it opens under another id")
	}
	for i := range sealed {
		if _, err := old.Open(id, sealed[:i]); err == nil {
			t.Errorf("its first %d bytes open", i)
		}
	}
}

func TestBadRingsAreRefusedUnquoted(t *testing.T) {
	material := strings.Repeat("ab", 32)
	for _, bad := range []string{material, ":" + material, "v1:" + material[:32], "v1:" + material + ",v1:" + material, material + ":v1"} {
		if _, err := ParseRing(key.Secret(bad)); err == nil || strings.Contains(err.Error(), "abab") {
			t.Errorf("%s: got %v", bad, err)
		}
	}
}
