package key

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

func TestRedactor(t *testing.T) {
	shape := Shape{DefaultPrefix, SecretKind, Live, SHA256}
	secret, other := shape.Generate(), shape.Generate()
	body := strings.Split(other.Reveal(), "_")[3]
	commit := "/blob/" + strings.Repeat("0a", 20) + "/a%20b.txt"
	for text, want := range map[string]string{
		commit:                  commit,
		"?k=" + secret.Reveal(): "?k=[secret]",
		"?k=" + strings.ReplaceAll(secret.Reveal(), "_", "%5F"):     "?k=[secret]",
		fmt.Sprintf("/%s%%25%X%s/", body[:20], body[20], body[21:]): "/[secret]/",
		"/" + strings.Repeat("é", 2000):                             "/" + strings.Repeat("é", 1023),
	} {
		if got := secret.Redactor()(text); got != want {
			t.Errorf("got %.100q, want %.100q", got, want)
		}
	}
}

func TestRedactorFindsAnImportedKey(t *testing.T) {
	for secret, spelling := range map[Secret]string{
		"q83v+Zm9v/YmFy==":                     "q83v%2BZm9v%2fYmFy%253D%3D",
		"100%41é(":                             "100%41%C3%A9(",
		"0b9e6f1c-7a52-4c1d-9e3f-5a8b7c6d4e2f": "%30%42" + "9E6F1C-7A52-4C1D-9E3F-5A8B7C6D4E2F",
		"\xff-not-text":                        "\xff-not-text",
	} {
		if got := secret.Redactor()("?k=" + spelling + "&a=1"); got != "?k=[secret]&a=1" {
			t.Errorf("%q became %q", spelling, got)
		}
	}
}

func TestDocumentedPatternsFindKeys(t *testing.T) {
	page, err := os.ReadFile("../../../docs/leaks.md")
	if err != nil {
		t.Fatal(err)
	}
	block := func(language string) string {
		_, rest, _ := strings.Cut(string(page), "```"+language+"\n")
		text, _, _ := strings.Cut(rest, "\n```")
		return text
	}
	var gitleaks struct {
		Rules []struct {
			Regex    string
			Keywords []string
		}
	}
	if err := toml.Unmarshal([]byte(block("toml")), &gitleaks); err != nil || len(gitleaks.Rules) != 1 {
		t.Fatalf("want one gitleaks rule: %+v, %v", gitleaks, err)
	}
	rule := gitleaks.Rules[0]
	for _, pattern := range []*regexp.Regexp{regexp.MustCompile(block("regex")), regexp.MustCompile(rule.Regex)} {
		for kind := range kindTags {
			for lookup := range algorithmTags {
				for _, environment := range []Environment{Live, Test} {
					secret := Shape{DefaultPrefix, kind, environment, lookup}.Generate()
					text, want := secret.Reveal(), secret.Reveal()
					if kind == Publishable {
						want = ""
					} else if !regexp.MustCompile(strings.Join(rule.Keywords, "|")).MatchString(text) {
						t.Errorf("no keyword of the rule is in a %s key", kind)
					}
					for _, around := range []string{"%s", `KEY="%s"`, "Bearer %s\n", "?api_key=%s&a=1"} {
						if got := pattern.FindString(fmt.Sprintf(around, text)); got != want {
							t.Errorf("%s found %q in %q, want %q", pattern, got, around, want)
						}
					}
					for _, near := range []string{secret.Masked(), text[:len(text)-1], text + "0"} {
						if pattern.MatchString(near) {
							t.Errorf("%s matches %q", pattern, near)
						}
					}
				}
			}
		}
	}
}
