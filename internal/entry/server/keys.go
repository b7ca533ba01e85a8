package server

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/core/spelling"
	"github.com/keyhold/keyhold/internal/core/store"
)

// KeyConfig says how keys are made and stored.
type KeyConfig struct {
	Prefix key.Prefix // "" is key.DefaultPrefix
	Hasher key.Hasher
	Ring   seal.Ring // the embedded store adds a key of its own after these
}

// agree completes the configuration, and checks its secrets against those that
// the store was first used with. With a wrong one, every key made under the
// right one would quietly fail.
func (c *KeyConfig) agree(ctx context.Context, where StoreConfig, constants store.Constants) error {
	mine := c.Hasher.PepperFingerprint()
	switch pinned, err := constants.SetConstant(ctx, key.PepperConstant, mine); {
	case err != nil:
		return err
	case pinned != mine && mine == "":
		return errors.New("this store's keys depend on a pepper: give it in --pepper-file or KEYHOLD_PEPPER")
	case pinned != mine:
		// A variable keeps a final line break that a file loses. The store's keys
		// were made with whichever it saw first.
		var same bool
		if c.Hasher, same = c.Hasher.Respelled(pinned, spelling.Variants); !same {
			return errors.New("--pepper is not the pepper that this store was first used with")
		}
	}
	if where.embedded() {
		own, err := ownRing(filepath.Join(where.DataDir, "encryption-keys"))
		if err != nil {
			return err
		}
		c.Ring = c.Ring.Then(own)
	}
	for version, mine := range c.Ring.Fingerprints {
		switch pinned, err := constants.SetConstant(ctx, "encryption key "+version, mine); {
		case err != nil:
			return err
		case pinned != mine:
			return fmt.Errorf("--encryption-keys: version %s is not the key that this store knows by that name; give a new key a new version", version)
		}
	}
	return nil
}

// ownRing reads the embedded store's key file, making it if need be. The
// store's lock keeps other processes out.
func ownRing(path string) (seal.Ring, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		text = []byte(seal.Generate().Reveal() + "\n")
		err = writeDurably(path, text)
	}
	if err != nil {
		return seal.Ring{}, fmt.Errorf("the store's key file: %w", err)
	}
	ring, err := seal.ParseRing(key.Secret(text))
	if err != nil {
		return ring, fmt.Errorf("%s: %w", path, err)
	}
	return ring, nil
}

// writeDurably makes a file of mode 0600 that a crash leaves whole or absent.
func writeDurably(path string, data []byte) error {
	f, err := os.CreateTemp(filepath.Dir(path), ".new-")
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	_ = dir.Sync() // Windows cannot sync a directory
	return dir.Close()
}
