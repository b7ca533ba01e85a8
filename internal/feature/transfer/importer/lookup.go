package importer

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/slowhash"
)

// maxShownHead leaves room for the dots in a masked key.
const maxShownHead = 60

func (r *Reader) takeKeyFormat() error {
	o := &r.o
	_, err := key.ParseFormat(o.KeyFormat)
	switch mapped := r.mapsTo(fieldLookup); {
	case !slices.Contains([]key.Hashed{"", key.HashedKey, key.HashedSecret}, key.Hashed(o.Hashed)):
		return errors.New("--hashed takes key or secret")
	case o.KeyFormat == "" && (mapped || key.Hashed(o.Hashed) == key.HashedSecret):
		return errors.New("--map lookup=COLUMN and --hashed secret need --key-format, as in --key-format '{lookup}.{secret}'")
	case o.KeyFormat == "":
	case err != nil:
		return fmt.Errorf("--key-format %w", err)
	case !mapped:
		return errors.New("--key-format needs --map lookup=COLUMN, which names the column that holds each key's first part")
	}
	return nil
}

func (r *Reader) mapsTo(f field) bool {
	for _, mapped := range r.mapped {
		if mapped == f {
			return true
		}
	}
	return false
}

// identifySlow takes a digest of bcrypt, Argon2 or PBKDF2, which a salt keeps from being looked up.
func (d *draft) identifySlow(l layout, c cell) error {
	slow, err := slowhash.Parse(c.text)
	if err != nil {
		return c.wrap(err)
	}
	if d.r.o.KeyFormat == "" {
		err := errors.New("has a salted digest, so the key must be found by a part of it; pass --key-format, as in '{lookup}.{secret}', and --map lookup=COLUMN")
		if i := slices.IndexFunc(l, func(c column) bool { return c.folded == "prefix" }); i >= 0 { // as in Django REST framework's keys
			err = mend(err, func(o *Options) { o.KeyFormat = "{lookup}.{secret}"; l[i].mapTo(fieldLookup)(o) })
		}
		return c.wrap(err)
	}
	d.Algorithm, d.Digest = string(slow.Algorithm), c.text
	return d.setLookup()
}

// identifyPlain takes a digest of SHA-256 or SHA-512. One of the whole key needs no lookup part.
func (d *draft) identifyPlain(a key.Algorithm, digest key.Digest) error {
	d.Algorithm, d.Digest = string(a), hex.EncodeToString([]byte(digest))
	if key.Hashed(d.r.o.Hashed) != key.HashedSecret {
		return nil
	}
	return d.setLookup()
}

func (d *draft) setLookup() error {
	c, format := d.given[fieldLookup], key.Format(d.r.o.KeyFormat)
	if c.text == "" {
		return errors.New("has no lookup part")
	}
	if format.CheckLookup(c.text) != nil {
		return c.wrap(errors.New("is too long for a lookup part, or holds the separator of --key-format"))
	}
	d.KeyFormat, d.Lookup, d.Hashed = string(format), c.text, d.r.o.Hashed
	// A long part may be more than a name for the key.
	if head := format.Head(c.text); len(head) <= maxShownHead && !looksSecret(c.text) {
		d.Masked = head + "..."
	}
	return nil
}

// sanctum advises on Laravel Sanctum's table, whose digests are of the part after the bar.
func (r *Reader) sanctum(l layout) {
	if r.o.Hashed == "" && slices.ContainsFunc(l, func(c column) bool { return c.folded == "tokenabletype" }) {
		r.notef("Laravel Sanctum's keys verify as customers hold them only with --key-format '{lookup}|{secret}' --map lookup=id --hashed secret")
	}
}
