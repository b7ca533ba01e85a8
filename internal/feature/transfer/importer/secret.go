package importer

import (
	"cmp"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/slowhash"
)

var (
	uuidPattern = regexp.MustCompile(`^[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}$`)
	ownFormat   = regexp.MustCompile(`^[a-z][a-z0-9]{0,11}_(sk|pk|mk|gk)_(live|test)_[0-9A-Za-z]{44}_[0-9A-Za-z]{6}$`)
	otherHash   = regexp.MustCompile(`^\$(2[abxy]|argon2\w*|scrypt|pbkdf2[\w-]*|[156])\$|^(pbkdf2|bcrypt|argon2|scrypt)[\w:]*\$`)
	digestLabel = regexp.MustCompile(`(?i)^(sha-?(256|512)(\$\$|[:$=])|\\\\?x)`)
	urlAlphabet = strings.NewReplacer("-", "+", "_", "/")

	errOtherHash = errors.New("is not a SHA-256 or SHA-512 digest in hex or base64, or one of bcrypt, Argon2 or PBKDF2; keys kept under another hash cannot be imported")
)

// parseDigest reads a digest, whose length tells its algorithm.
func parseDigest(s string) (key.Algorithm, key.Digest, bool) {
	s = digestLabel.ReplaceAllString(s, "")
	raw, err := hex.DecodeString(strings.TrimPrefix(s, "0x"))
	if err != nil {
		raw, err = base64.RawStdEncoding.DecodeString(urlAlphabet.Replace(strings.TrimRight(s, "=")))
	}
	if len(raw) == sha512.Size {
		return key.SHA512, key.Digest(raw), err == nil
	}
	return key.SHA256, key.Digest(raw), err == nil && len(raw) == sha256.Size
}

// identify gives the record its digest, from the row's key or its digest.
func (d *draft) identify(l layout, cells []string) error {
	plain, hashed := d.given[fieldKey], d.given[fieldDigest]
	algorithm, digest, ok := parseDigest(hashed.text)
	switch named := d.given[fieldAlgorithm]; {
	case plain.text == "" && hashed.text == "":
		return errors.New("has no key")
	case plain.text == "" && slowhash.Named(hashed.text):
		return d.identifySlow(l, hashed)
	case hashed.text == "" && slowhash.Named(plain.text) && !plain.mapped:
		return plain.wrap(mend(fmt.Errorf("holds a digest; pass --map digest=%s", plain.label), plain.mapTo(fieldDigest)))
	case plain.text != "" && key.Hashed(d.r.o.Hashed) == key.HashedSecret:
		return plain.wrap(errors.New("is read as the whole key, which --hashed secret does not fit; if it holds digests, name it with --map digest=COLUMN"))
	case hashed.text != "" && !ok && plain.text != "" && plain.mapped:
		return hashed.wrap(mend(fmt.Errorf("%w. The key itself is given, so pass --ignore %s", errOtherHash, hashed.flagName()), hashed.ignore()))
	case hashed.text != "" && !ok:
		return hashed.wrap(errOtherHash)
	case hashed.text != "" && strings.Contains(hashed.folded, "sha") && !strings.Contains(hashed.folded, string(algorithm)) && hashed.rank > 0:
		return hashed.wrap(errors.New("is not as long as the column's name says"))
	case hashed.text != "" && named.text != "" && !oneOf(strings.TrimPrefix(fold(named.text), string(algorithm)), "", "hex", "base64"):
		return named.wrap(errors.New("does not name plain SHA-256 or SHA-512, or not the one that fits the digest's length"))
	case plain.text == "":
		return d.identifyPlain(algorithm, digest)
	}
	if ok {
		exact, _ := key.Hasher{}.Digest(algorithm, key.Secret(plain.text))
		if exact != digest {
			return fmt.Errorf("column %s is not the digest of column %s; --ignore the one that is wrong", hashed.label, plain.label)
		}
	} else if _, _, could := parseDigest(plain.text); could && plain.rank > 0 && !strings.Contains(plain.folded, "plaintext") {
		return plain.wrap(mend(fmt.Errorf("could be a key or a digest of one; pass --map key=%s or --map digest=%[1]s", plain.label), plain.mapTo(fieldDigest)))
	}
	err := d.hash(plain.text)
	if err != nil && !plain.mapped {
		err = l.orOtherKey(cells, err)
	}
	return plain.wrap(err)
}

// hash stores a key as the server will look it up.
func (d *draft) hash(text string) error {
	switch {
	case otherHash.MatchString(text):
		return errOtherHash
	case len(text) > key.MaxSecretLen:
		return fmt.Errorf("is longer than the %d bytes that a key may have", key.MaxSecretLen)
	}
	if !d.r.o.Verbatim {
		if err := cmp.Or(d.r.checkIntact(text), checkLooksLikeKey(text)); err != nil {
			return err
		}
	}
	if uuidPattern.MatchString(text) {
		text = strings.ToLower(text)
	}
	secret, algorithm := key.Secret(text), key.SHA256
	d.Masked = mask(text)
	if ownFormat.MatchString(text) {
		shape, ok := secret.Parse()
		switch {
		case !ok:
			return errors.New("has Keyhold's format but a wrong checksum, so it could never verify")
		case !shape.Kind.ForCustomers():
			return errors.New("is a master or gateway key, which cannot be imported")
		case shape.Lookup == key.HMACSHA256:
			return errors.New("is a Keyhold key hashed with a server's pepper; move it with 'keyhold export'")
		case d.Kind != "" && string(d.Kind) != string(shape.Kind), d.Environment != "" && string(d.Environment) != string(shape.Environment):
			return errors.New("is a Keyhold key of another kind or environment than its row says")
		}
		algorithm, d.Masked, d.Kind, d.Environment = shape.Lookup, secret.Masked(), client.Kind(shape.Kind), client.Environment(shape.Environment)
	}
	digest, _ := key.Hasher{}.Digest(algorithm, secret)
	d.Algorithm, d.Digest = string(algorithm), hex.EncodeToString([]byte(digest))
	return nil
}

// mask shows the end of a key: nothing under 16 characters, then an eighth, up to four.
func mask(text string) string {
	chars := []rune(text)
	if len(chars) < 16 {
		return "..."
	}
	return "..." + string(chars[len(chars)-min(len(chars)/8, 4):])
}

// checkNoKey keeps the key out of the fields that are sent as they stand.
func (d *draft) checkNoKey() error {
	const distinctive = 8 // a shorter key may be part of any word
	secret := strings.ToLower(d.given[fieldKey].text)
	if secret == "" {
		return nil
	}
	sent := []field{fieldAccount, fieldName, fieldDisplayName, fieldScopes, fieldRoles, fieldRateLimit, fieldMetadata, fieldCreatedBy, fieldExternalRef}
	for _, f := range sent {
		text := d.given[f].text
		if f == fieldMetadata {
			text += string(d.Metadata) // free of the file's escapes
		}
		if text = strings.ToLower(text); text == secret || len(secret) >= distinctive && strings.Contains(text, secret) {
			return d.given[f].wrap(mend(errors.New("holds the key itself, which is never sent; --ignore the column"), d.given[f].ignore()))
		}
	}
	return nil
}
