package transfer

import (
	"cmp"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/slowhash"
)

// Split describes a key that another system found by one part, and checked by a digest.
type Split struct {
	Format key.Format
	Lookup string
	Hashed key.Hashed // empty for the whole key
	Digest string     // hexadecimal, or a slow digest's text form
}

// apply gives k the digest that it is stored under, and its proof.
func (s *Split) apply(k *key.Key, a key.Algorithm) error {
	p := key.Proof{Format: s.Format, Hashed: cmp.Or(s.Hashed, key.HashedKey)}
	var err error
	switch {
	case s.Format == "":
		return key.Invalid("key_format", "is required with lookup, hashed or a salted digest")
	case a == key.SHA256 || a == key.SHA512:
		if k.Digest, err = key.ParseDigest(s.Digest); err != nil {
			return key.Blame("digest", err)
		}
		p.Fast, err = k.Digest, k.ValidateDigest(a)
	default:
		slow, unread := slowhash.Parse(s.Digest)
		if p.Slow = s.Digest; unread != nil {
			return key.Blame("digest", unread)
		}
		if err = k.ValidateMasked(); slow.Algorithm != a {
			return key.Invalid("algorithm", "must be %s for this digest", slow.Algorithm)
		}
	}
	k.Digest = s.Format.Digest(s.Lookup)
	k.Hashes = p.Hashes(k.Digest)
	return cmp.Or(err, p.Validate(), s.Format.CheckLookup(s.Lookup), p.CheckHead(s.Lookup))
}
