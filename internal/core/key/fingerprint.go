package key

import (
	"crypto/sha256"
	"crypto/sha512"
	"hash"
	"unsafe"
)

// Fingerprint is the start of a key's digest. Caches hold keys under it, so
// that they hold no secret and can be filled from the store alone.
type Fingerprint [sha256.Size]byte

// Fingerprint returns the start of d.
func (d Digest) Fingerprint() (fp Fingerprint) {
	copy(fp[:], d)
	return fp
}

// mac is a keyed hash with room for its result, so that using it allocates nothing.
type mac struct {
	hash.Hash
	sum Fingerprint
}

// Fingerprint is Digest followed by Digest.Fingerprint, without allocating.
func (h Hasher) Fingerprint(a Algorithm, s Secret) (Fingerprint, bool) {
	if a != HMACSHA256 {
		return plainFingerprint(a, s.bytes()), a == SHA256 || a == SHA512
	}
	if h.macs == nil {
		return Fingerprint{}, false
	}
	m := h.macs.Get().(*mac)
	defer h.macs.Put(m)
	m.Write(s.bytes())
	m.Sum(m.sum[:0])
	m.Reset()
	return m.sum, true
}

func plainFingerprint(a Algorithm, text []byte) Fingerprint {
	if a == SHA512 {
		sum := sha512.Sum512(text)
		return Fingerprint(sum[:])
	}
	return sha256.Sum256(text)
}

// bytes must not be written to.
func (s Secret) bytes() []byte { return unsafe.Slice(unsafe.StringData(string(s)), len(s)) }

// AppendForeignFingerprints adds the fingerprint of each of s.ForeignDigests to fps, without allocating.
func (s Secret) AppendForeignFingerprints(fps []Fingerprint, algorithms []Algorithm) []Fingerprint {
	lower, differs := s.lowerUUID()
	for _, a := range algorithms {
		if _, split := a.Format(); split {
			continue
		}
		if fps = append(fps, plainFingerprint(a, s.bytes())); differs {
			fps = append(fps, plainFingerprint(a, lower[:]))
		}
	}
	return fps
}

// AppendLookupFingerprints is AppendForeignFingerprints for s.LookupDigests.
func (s Secret) AppendLookupFingerprints(fps []Fingerprint, algorithms []Algorithm) []Fingerprint {
	for _, a := range algorithms {
		if f, split := a.Format(); split {
			if lookup, _, ok := f.Split(s); ok {
				fps = append(fps, f.fingerprint(lookup))
			}
		}
	}
	return fps
}
