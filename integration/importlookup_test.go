package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestKeysFoundByALookupPart(t *testing.T) {
	t.Parallel()
	const (
		dotted  = "{lookup}.{secret}"
		used    = "Zq81LmXa.slowKeyOfTheTests000000000000001"
		django  = "pbkdf2_sha256$1000$otX6kIGVHWY3Yhonit66ce$8B2+sf06xZeZ3CwcdtwDyX7kiB5i+NCYV0wQrT/TLoo=" // Django 5.2 made it
		unused  = "unused.second-secret-0002"
		racing  = "racing.third-secret-0003"
		sanctum = "7|fourth-secret-0004"
	)
	long := "long." + strings.Repeat("0123456789", 9)
	slow := func(secret string) string {
		digest, err := bcrypt.GenerateFromPassword([]byte(secret[:min(len(secret), 72)]), bcrypt.MinCost)
		testkit.Check(t, err)
		return string(digest)
	}
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t)
		m := n.Client(t)
		other := m
		if s.Dir == "" {
			other = s.Start(t).Client(t)
		}
		path := filepath.Join(t.TempDir(), "keys")
		imports := func(text, summary string, flags ...string) {
			t.Helper()
			testkit.Check(t, os.WriteFile(path, []byte(text), 0o600))
			r := rig.Run(t, append([]string{"import", path, "--key", s.MasterKey, "--url", n.URL(), "--account", "acme", "--permission", "full"}, flags...)...)
			equal(t, "summary; stderr "+r.Stderr, r.Stdout, summary+"\n")
		}
		file := "prefix,hashed_key\nZq81LmXa," + django + "\nunused," + slow(unused) + "\nracing," + slow(racing) + "\nlong," + slow(long) + "\n"
		imports(file, "0 imported, 0 already there, 4 refused.")
		imports(file, "4 imported, 0 already there, 0 refused.", "--key-format", dotted, "--map", "lookup=prefix")
		imports("id,token\n7,"+sha256Hex("fourth-secret-0004")+"\n", "1 imported, 0 already there, 0 refused.",
			"--key-format", "{lookup}|{secret}", "--hashed", "secret", "--map", "lookup=id,digest=token")

		// The lookup part alone opens nothing, before the first use or after it.
		refusesGuesses := func(c rig.Client) {
			t.Helper()
			for _, guess := range []string{"Zq81LmXa.wrong", "Zq81LmXa.", used + "0", "7|wrong", "8|fourth-secret-0004", "fourth-secret-0004", dotted + "\x00Zq81LmXa"} {
				c.Verdict("not_found", guess)
				c.Post("/v1/keys/revoke", obj{"key": guess}).Want(404)
			}
		}
		refusesGuesses(other)
		m.Verdict("valid", long[:72]+"as bcrypt reads no further")
		for _, c := range []rig.Client{m, m, m, other, other, other} {
			c.Verdict("valid", used)
			c.Verdict("valid", sanctum)
			c.Verdict("valid", long)
		}
		refusesGuesses(m)
		other.As(used).Get("/v1/accounts/acme/keys").Want(200)

		rig.Concurrently(t, 4, 4, func(i int) {
			if i == 1 {
				other.Post("/v1/keys/revoke", obj{"key": racing}).Want(200)
			} else {
				m.Verify(racing)
			}
		})
		imports(file, "0 imported, 4 already there, 0 refused.", "--key-format", dotted, "--map", "lookup=prefix")
		m.Verdict("revoked", racing)
		other.Verdict("revoked", racing)

		split := obj{"account_id": "acme", "permission": "full", "algorithm": "bcrypt", "digest": slow("other"), "key_format": dotted, "lookup": "new"}
		like := func(more obj) obj { return obj{}.Merge(split, more) }
		equal(t, "outcomes", outcomes(importAll(m, like(obj{"lookup": "unused", "status": "revoked"}), like(obj{"lookup": "a.b"}), like(obj{"key_format": nil}),
			like(obj{"algorithm": "argon2"}), like(obj{"digest": "$2b$31$" + strings.Repeat("a", 53)}))), "conflict invalid invalid invalid invalid")
		if s.Dir == "" {
			if r := s.Run(t, "check"); r.Exit != 0 {
				t.Errorf("check: %+v", r)
			}
		}

		export := filepath.Join(t.TempDir(), "export.jsonl")
		rig.Run(t, "export", "--output", export, "--key", s.MasterKey, "--url", n.URL())
		text, err := os.ReadFile(export)
		testkit.Check(t, err)
		equal(t, "keys with a fast digest", strings.Count(string(text), `"proven"`), 4)
		to := rig.Embedded(t)
		restored := to.Start(t)
		r := rig.Run(t, "import", export, "--key", to.MasterKey, "--url", restored.URL())
		equal(t, "exit status of the restore; stderr "+r.Stderr, r.Exit, 0)
		for secret, code := range map[string]string{used: "valid", unused: "valid", sanctum: "valid", racing: "revoked"} {
			restored.Client(t).Verdict(code, secret)
		}
		refusesGuesses(restored.Client(t))
	})
}
