package slowhash_test

import (
	"os"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/core/slowhash"
)

func TestDigestsOfOtherLibraries(t *testing.T) {
	const secret = "Zq81LmXa.slowKeyOfTheTests000000000000001"
	text, err := os.ReadFile("testdata/digests.txt")
	digests := strings.Fields(string(text))
	if err != nil || len(digests) != 10 {
		t.Fatal(len(digests), err)
	}
	for _, digest := range append(digests, strings.Replace(digests[5], "$2a$", "$2y$", 1)) {
		d, err := slowhash.Parse(digest)
		if err != nil || !slowhash.Named(digest) || !d.Matches(secret) || d.Matches(secret+"2") {
			t.Errorf("%s: %v", digest, err)
		}
	}
}

func TestAbsurdDigestsAreRefused(t *testing.T) {
	const tail = "$c2FsdHNhbHQ$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"
	for digest, accepted := range map[string]bool{
		"$2b$14$" + strings.Repeat("a", 53):           true,
		"$2b$15$" + strings.Repeat("a", 53):           false,
		"$2b$10$" + strings.Repeat("a", 52):           false,
		"$argon2id$v=19$m=102400,t=2,p=8" + tail:      true,
		"$argon2id$v=19$m=65536,p=4,t=3" + tail:       true,
		"$argon2id$v=19$m=4194304,t=1,p=1" + tail:     false,
		"$argon2id$v=19$m=8,t=100000,p=1" + tail:      false,
		"$argon2id$v=19$m=65536,t=0,p=1" + tail:       false,
		"$argon2id$v=19$m=65536,t=1,p=256" + tail:     false,
		"$argon2d$v=19$m=65536,t=1,p=1" + tail:        false,
		"pbkdf2_sha256$1500000" + tail:                true,
		"pbkdf2_sha256$999999999999" + tail:           false,
		"pbkdf2_sha1$2000000" + tail:                  false,
		"pbkdf2_sha256$0" + tail:                      false,
		"pbkdf2_sha256$1000$salt$AAAA":                false,
		"pbkdf2_sha256$1000$salt$not base64 at all!!": false,
	} {
		if _, err := slowhash.Parse(digest); (err == nil) != accepted {
			t.Errorf("%s: %v", digest, err)
		}
	}
}
