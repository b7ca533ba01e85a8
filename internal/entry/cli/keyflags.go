package cli

import (
	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/entry/server"
)

// keyFlags are the flags of every command that makes or stores keys itself.
type keyFlags struct {
	prefix, pepper, ring string
	hashes               []string
}

func (k *keyFlags) declare(cmd *cobra.Command) {
	cmd.Flags().StringVar(&k.prefix, "key-prefix", string(key.DefaultPrefix), "the `text` that new keys start with")
	cmd.Flags().StringSliceVar(&k.hashes, "hash", []string{string(key.SHA256)}, "`algorithms` that a new key gets a digest for, the first for lookup: sha256, sha512, hmac-sha256")
	secretFlag(cmd, &k.pepper, "pepper", "the `secret` of hmac-sha256; once given it is always needed")
	annotate(cmd.Flags().Lookup("pepper"), verbatimNote, "")
	secretFlag(cmd, &k.ring, "encryption-keys", "for retrievable keys, as `VERSION:KEY,...` with 32 bytes of base64 each; the first encrypts")
}

func (k *keyFlags) resolve() (c server.KeyConfig, err error) {
	if c.Prefix, err = key.ParsePrefix(k.prefix); err != nil {
		return c, usagef("--key-prefix: %w", err)
	}
	if c.Hasher, err = key.NewHasher(k.hashes, key.Secret(k.pepper)); err != nil {
		return c, usagef("--%w", err)
	}
	if c.Ring, err = seal.ParseRing(key.Secret(k.ring)); err != nil {
		return c, usagef("--encryption-keys: %w", err)
	}
	return c, nil
}
