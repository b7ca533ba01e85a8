package integration

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestNoSecretIsKeptByTheEmbeddedStore(t *testing.T) {
	t.Parallel()
	s := rig.Embedded(t)
	noSecretIsKept(t, s, s.Dir)
}

// noSecretIsKept provokes every refusal, and then searches all that the node
// said or stored for the secrets involved. dir holds the database's files.
func noSecretIsKept(t *testing.T, s rig.Store, dir string) {
	t.Helper()
	n := s.Start(t, "--allow-query-key", "--management-limit", "30")
	secrets := list{s.MasterKey}
	codes := map[string]bool{}
	var answers bytes.Buffer
	m := n.Client(t).Observe(func(r rig.Response) {
		if r.Status == 201 && r.Str("key") != "" {
			secrets = append(secrets, r.Str("key"))
			return
		}
		if code := r.Str("code"); code != "" {
			codes[code] = true
		}
		fmt.Fprintln(&answers, r.Header, string(r.Body))
	})

	marker := rig.Unique()
	a := m.NewAccount()
	k := m.NewKey(a, "full", obj{"name": marker})
	presented := list{k.Secret, s.MasterKey, m.NewKey(a, "none", obj{"environment": "test"}).Secret}
	for _, c := range refusedCallers(m, a) {
		presented = append(presented, c.secret)
	}
	for _, secret := range presented {
		m.Verify(secret)
		m.As(secret).Get(a.Keys())
		m.As(secret).Get("/v1/auth/default")
		m.As("").Get("/v1/me?api_key=" + secret)
		m.Post("/v1/keys/lookup", obj{"key": secret})
	}
	misplace(m, a, k)
	for range 60 {
		m.As(k.Secret).Get(a.Path())
	}
	m.Post("/v1/keys/revoke", obj{"key": k.Secret}).Want(200)
	m.Patch(k.Path(), obj{"name": "late"})
	for _, path := range (list{a.Events(), "/v1/events", "/v1/keys", "/v1/accounts"}) {
		m.List(path)
	}
	n.Stop()

	equal(t, "codes provoked", slices.Sorted(maps.Keys(codes)), list{
		"account_exists", "body_too_large", "disabled", "expired", "forbidden", "invalid_request", "ip_not_allowed", "key_revoked", "malformed",
		"method_not_allowed", "name_taken", "not_found", "rate_limited", "revoked", "self_lockout", "suspended", "valid", "wrong_environment",
	})

	// The middle of a key's body is found even in a cut-off copy, and is no part of the masked form.
	var needles list
	for _, secret := range append(secrets, presented...) {
		if secret != "" {
			needles = append(needles, secret[24:44])
		}
	}
	for place, text := range map[string]string{"the log": n.Log() + n.Stdout(), "an answer": answers.String()} {
		for line := range strings.Lines(text) {
			if slices.ContainsFunc(needles, func(needle string) bool { return strings.Contains(line, needle) }) {
				t.Errorf("%s holds a secret: %.600s", place, line)
			}
		}
	}
	found := search(t, dir, append(needles, marker))
	if found[marker] == "" {
		t.Errorf("the search of %s misses a stored name, so it would miss a secret", dir)
	}
	delete(found, marker)
	equal(t, "secrets in the database's files", found, nil)
}

// misplace sends k's secret where it does not belong, in requests that fail.
func misplace(m rig.Client, a rig.Account, k rig.Key) {
	secret := k.Secret
	m.As(secret).Post("/v1/keys/revoke", obj{"key": secret})
	m.As(secret).With("X-API-Key", rig.UnknownKey()).Get("/v1/me")
	m.As(secret).Post("/v1/accounts", obj{})
	m.Post("/v1/accounts", obj{"id": a})
	m.Post(a.Keys(), obj{"permission": "none", "name": k.Str("name")})
	m.Do("PUT", "/v1/keys/"+secret, nil)
	for _, path := range (list{"/", "/v1/keys/", "/v1/accounts/", "/v1/auth/", "/v1/auth/permission=", "/v1/keys?", "/v1/keys?cursor=", "/v1/keys?limit="}) {
		m.Get(path + secret)
	}
	for _, field := range (list{"permission", "environment", "expires_in", "expires_at", "allowed_ips", "ratelimit", "colour", secret}) {
		m.Post(a.Keys(), obj{"permission": "none"}.Merge(obj{field: secret}))
	}
	for _, field := range (list{"display_name", "created_by", "external_ref"}) {
		m.Patch(k.Path(), obj{field: secret})
	}
	m.Patch(k.Path(), obj{"metadata": obj{"note": secret}, "scopes": list{secret}})
	m.Patch(k.Path(), obj{"resource": obj{"type": "rest-api", "id": secret}})
	m.Post("/v1/accounts", obj{"id": secret})
	m.Patch(a.Path(), obj{"name": secret})
	for _, body := range (list{secret, `{"key":"` + secret, `{"key":` + secret + `}`, `{"key":["` + secret + `"]}`, strings.Repeat(secret, 17_000)}) {
		m.Post("/v1/verify", body)
	}
}

// search maps each needle that occurs under dir to a file that holds it.
func search(t *testing.T, dir string, needles list) map[string]string {
	t.Helper()
	found := map[string]string{}
	testkit.Check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		var content []byte
		if err == nil && entry.Type().IsRegular() {
			content, err = os.ReadFile(path)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil // A running database removes files as it compacts.
		}
		for _, needle := range needles {
			if bytes.Contains(content, []byte(needle)) {
				found[needle] = path
			}
		}
		return err
	}))
	return found
}
