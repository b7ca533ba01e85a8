package key

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"log/slog"
	"math/big"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/keyhold/keyhold/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var format = regexp.MustCompile(`^([a-z][a-z0-9]{0,11}_(?:sk|pk|mk|gk)_(?:live|test)_[123][0-9A-Za-z]{43})_([0-9A-Za-z]{6})$`)

// wellFormed is the contract's definition, sharing no code with Parse.
func wellFormed(text string) bool {
	parts := format.FindStringSubmatch(text)
	return parts != nil && parts[2] == referenceChecksum(parts[1])
}

func referenceChecksum(text string) string {
	// math/big puts the lower-case digits first; the format has them last.
	swapped := strings.Map(func(r rune) rune {
		if r > '9' {
			return r ^ 0x20
		}
		return r
	}, big.NewInt(int64(crc32.ChecksumIEEE([]byte(text)))).Text(62))
	return fmt.Sprintf("%06s", swapped)
}

var shapes = rapid.Custom(func(t *rapid.T) Shape {
	return Shape{
		Prefix:      Prefix(rapid.StringMatching(`[a-z][a-z0-9]{0,11}`).Draw(t, "prefix")),
		Kind:        rapid.SampledFrom([]Kind{SecretKind, Publishable, Master, Gateway}).Draw(t, "kind"),
		Environment: rapid.SampledFrom([]Environment{Live, Test}).Draw(t, "environment"),
		Lookup:      rapid.SampledFrom([]Algorithm{SHA256, SHA512, HMACSHA256}).Draw(t, "lookup"),
	}
})

func TestGeneratedKeysParseAndTyposDoNot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := shapes.Draw(t, "shape")
		secret := shape.Generate()
		if got, ok := secret.Parse(); !ok || got != shape || !wellFormed(secret.Reveal()) {
			t.Fatalf("%s parses as %v, %t", secret.Reveal(), got, ok)
		}
		typo := []byte(secret)
		typo[rapid.IntRange(0, len(typo)-1).Draw(t, "at")] ^= rapid.ByteMin(1).Draw(t, "flip")
		if _, ok := Secret(typo).Parse(); ok {
			t.Fatalf("%q parses", typo)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("kh_sk_live_1" + strings.Repeat("a", 43))
	f.Add("abcdefghijklm_pk_test_2" + strings.Repeat("Z", 43))
	f.Add("kh_sk_any_4" + strings.Repeat("0", 43))
	f.Add("kh_sk_live_4" + strings.Repeat("0", 43))
	f.Add("~_sk_live_1" + strings.Repeat("0", 43))
	f.Add("\xff____")
	f.Fuzz(func(t *testing.T, text string) {
		// With its checksum added, the input gets past that check to the others.
		for _, candidate := range []string{text, text + "_" + referenceChecksum(text)} {
			if _, ok := Secret(candidate).Parse(); ok != wellFormed(candidate) {
				t.Fatalf("Parse(%q) = %t", candidate, ok)
			}
		}
	})
}

func TestBodyIsUnbiased(t *testing.T) {
	const keys = 20_000
	counts := map[rune]float64{}
	for range keys {
		body := strings.Split(Shape{"kh", SecretKind, Live, SHA256}.Generate().Reveal(), "_")[3]
		for _, c := range body[1:] {
			counts[c]++
		}
	}
	// Seven standard deviations are 6%; a byte taken modulo 62 is off by 21%.
	want := keys * 43.0 / 62
	for _, c := range base62 {
		if counts[c] < want*0.94 || counts[c] > want*1.06 {
			t.Errorf("%c came %.0f times, want about %.0f", c, counts[c], want)
		}
	}
}

func TestSecretNeverPrints(t *testing.T) {
	secret := Shape{"kh", SecretKind, Live, SHA256}.Generate()
	holder := struct{ Key Secret }{secret}
	var out bytes.Buffer
	fmt.Fprintf(&out, "%s %v %q %#v %d %+v", secret, secret, secret, secret, secret, holder)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", secret, "holder", holder)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "key", secret, "holder", holder)
	_ = json.NewEncoder(&out).Encode(holder)
	if strings.Contains(out.String(), "kh_sk") || strings.Count(out.String(), "[secret]") != 11 {
		t.Error(out.String())
	}
	if want := "kh_sk_live_..." + secret.Reveal()[58:]; secret.Masked() != want {
		t.Errorf("masked as %s, want %s", secret.Masked(), want)
	}
}
