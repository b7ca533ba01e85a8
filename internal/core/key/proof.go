package key

import (
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"regexp"
	"strings"
)

// A key that another system found by one of its parts is stored under a digest
// of that part. The part is no secret, so the key passes only with its Proof.
// These are the entries of such a key's Hashes.
const (
	ByLookup  Algorithm = "lookup" // what it is stored under
	proofText Algorithm = "proof"  // its format, what was hashed, and any slow digest, a line each
	proofFast Algorithm = "proven" // SHA-256 or SHA-512 of what was hashed, once that is known
)

// MaxFormats is how many formats one store's keys may have, since each costs an unknown key a read.
const MaxFormats = 8

// A Format says how keys split, as in "{lookup}.{secret}".
type Format string

const lookupMark, secretMark, formatMark = "{lookup}", "{secret}", "format "

var formatPattern = regexp.MustCompile(`^[!-z|~]{0,32}\{lookup\}[!-z|~]{1,8}\{secret\}$`)

// ParseFormat checks a format.
func ParseFormat(s string) (Format, error) {
	if !formatPattern.MatchString(s) {
		return "", Invalid("", "must be {lookup}, a separator and {secret}, perhaps after a prefix, as in {lookup}.{secret}")
	}
	return Format(s), nil
}

func (f Format) parts() (prefix, separator string) {
	prefix, rest, _ := strings.Cut(string(f), lookupMark)
	return prefix, strings.TrimSuffix(rest, secretMark)
}

// Head is what stands before the secret part in the key with that lookup part.
func (f Format) Head(lookup string) string {
	prefix, separator := f.parts()
	return prefix + lookup + separator
}

// Split cuts s at the first separator.
func (f Format) Split(s Secret) (lookup string, secret Secret, ok bool) {
	prefix, separator := f.parts()
	rest, prefixed := strings.CutPrefix(string(s), prefix)
	lookup, rest, _ = strings.Cut(rest, separator)
	return lookup, Secret(rest), prefixed && lookup != "" && len(lookup) <= maxLookupLen && rest != ""
}

const maxLookupLen = 128

// CheckLookup refuses a part by which no key of the format could be found.
func (f Format) CheckLookup(lookup string) error {
	if found, _, ok := f.Split(Secret(f.Head(lookup) + "x")); !ok || found != lookup {
		return Invalid("lookup", "must be 1 to %d bytes, without the format's separator", maxLookupLen)
	}
	return nil
}

// fingerprint uses SHA-512/256, by which no whole key is looked up. With
// SHA-256, whoever presented the text that is hashed here would be let in.
func (f Format) fingerprint(lookup string) Fingerprint {
	var room [256]byte
	return sha512.Sum512_256(append(append(append(room[:0], f...), 0), lookup...))
}

// Digest is what the key with that lookup part is stored under.
func (f Format) Digest(lookup string) Digest {
	fp := f.fingerprint(lookup)
	return Digest(fp[:])
}

// Algorithm stands for the format in a list of the algorithms that have been imported.
func (f Format) Algorithm() Algorithm { return Algorithm(formatMark + f) }

// Format undoes Format.Algorithm.
func (a Algorithm) Format() (Format, bool) {
	f, ok := strings.CutPrefix(string(a), formatMark)
	return Format(f), ok
}

// LookupDigests lists what s would be stored under in each format among the
// algorithms. What is found there is s only if its Proof says so.
func (s Secret) LookupDigests(algorithms []Algorithm) (digests []Digest) {
	for _, a := range algorithms {
		if f, ok := a.Format(); ok {
			if lookup, _, ok := f.Split(s); ok {
				digests = append(digests, f.Digest(lookup))
			}
		}
	}
	return digests
}

// Hashed says what a Proof's digests are of.
type Hashed string

// The whole key, or its secret part.
const (
	HashedKey    Hashed = "key"
	HashedSecret Hashed = "secret"
)

// A Proof tells a key from the other texts that have its lookup part.
type Proof struct {
	Format Format
	Hashed Hashed
	Slow   string // bcrypt, Argon2 or PBKDF2 in its text form, or empty
	Fast   Digest // empty until the key has passed Slow
}

// Hashes are those of a key with this proof that is stored under digest.
func (p *Proof) Hashes(digest Digest) map[Algorithm]Digest {
	hashes := map[Algorithm]Digest{ByLookup: digest, proofText: Digest(string(p.Format) + "\n" + string(p.Hashed) + "\n" + p.Slow)}
	if p.Fast != "" {
		hashes[proofFast] = p.Fast
	}
	return hashes
}

// Proof returns nil for a key that is stored under a digest of all of it. A damaged proof passes nothing.
func (k *Key) Proof() *Proof {
	if _, found := k.Hashes[ByLookup]; !found {
		return nil
	}
	format, rest, _ := strings.Cut(string(k.Hashes[proofText]), "\n")
	hashed, slow, _ := strings.Cut(rest, "\n")
	return &Proof{Format(format), Hashed(hashed), slow, k.Hashes[proofFast]}
}

// Prove gives a key that has only a slow digest its fast one, and reports whether it did.
func (k *Key) Prove(fast Digest) bool {
	p := k.Proof()
	if p == nil || p.Fast != "" {
		return false
	}
	p.Fast = fast
	k.Hashes = p.Hashes(k.Digest)
	return true
}

// Validate checks all but the slow digest.
func (p *Proof) Validate() error {
	_, err := ParseFormat(string(p.Format))
	switch {
	case err != nil:
		return Blame("key_format", err)
	case p.Hashed != HashedKey && p.Hashed != HashedSecret:
		return Invalid("hashed", "must be key or secret")
	case len(p.Fast) != sha256.Size && len(p.Fast) != sha512.Size && (p.Fast != "" || p.Slow == ""):
		return Invalid("digest", "must be a digest of SHA-256 or SHA-512")
	}
	return nil
}

// SameKey reports whether two proofs, either of which may be nil, came from one record.
func (p *Proof) SameKey(other *Proof) bool {
	if p == nil || other == nil {
		return p == other
	}
	return p.Hashed == other.Hashed && p.Slow == other.Slow && (p.Slow != "" || p.Fast == other.Fast)
}

// Plain bcrypt reads only the start of its input, which must leave 16 bytes for the secret part.
const bcryptReads, maxBcryptHead = 72, 56

func (p *Proof) plainBcrypt() bool {
	return strings.HasPrefix(strings.TrimPrefix(p.Slow, "bcrypt$"), "$2")
}

func (p *Proof) coversSecretAfter(head int) bool {
	return head <= maxBcryptHead || p.Hashed == HashedSecret || !p.plainBcrypt()
}

// CheckHead refuses a digest that says too little of the secret part after that lookup part.
func (p *Proof) CheckHead(lookup string) error {
	if !p.coversSecretAfter(len(p.Format.Head(lookup))) {
		return Invalid("lookup", "must be at most %d bytes with the format's prefix and separator, since bcrypt reads only %d of the key", maxBcryptHead, bcryptReads)
	}
	return nil
}

// Input is the text that the digests are of. Every text that passes Slow must
// give the same one, or the first to pass would shut the real key out. So it
// has no NUL, which pads a password, and no more than bcrypt reads.
func (p *Proof) Input(s Secret) (_ Secret, ok bool) {
	_, secret, ok := p.Format.Split(s)
	ok = ok && p.coversSecretAfter(len(s)-len(secret))
	if p.Hashed == HashedSecret {
		s = secret
	}
	if p.plainBcrypt() {
		s = s[:min(len(s), bcryptReads)]
	}
	return s, ok && strings.IndexByte(string(s), 0) < 0
}

// Check reports whether s is the key, unless only the slow hash can tell. A nil Proof passes nothing.
func (p *Proof) Check(s Secret) (passes, sure bool) {
	if p == nil {
		return false, true
	}
	input, ok := p.Input(s)
	switch {
	case !ok:
		return false, true
	case len(p.Fast) == sha512.Size:
		sum := sha512.Sum512(input.bytes())
		return subtle.ConstantTimeCompare(sum[:], Secret(p.Fast).bytes()) == 1, true
	}
	sum := sha256.Sum256(input.bytes())
	return subtle.ConstantTimeCompare(sum[:], Secret(p.Fast).bytes()) == 1, p.Fast != "" || p.Slow == ""
}
