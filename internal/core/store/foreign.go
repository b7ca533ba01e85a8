package store

import (
	"context"
	"fmt"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Imported is the Change that an import makes. Caches forget which keys they
// found absent, and nothing else. No account can have its id.
var Imported = Change{AccountID: "+"}

// ImportConstant names the record that keys have been imported with an algorithm.
func ImportConstant(a key.Algorithm) string { return "imported " + string(a) }

// ImportedAlgorithms reads those records.
func ImportedAlgorithms(ctx context.Context, constants Constants) (algorithms []key.Algorithm, _ error) {
	for _, a := range key.ForeignAlgorithms {
		pinned, err := constants.Constant(ctx, ImportConstant(a))
		if err != nil {
			return nil, err
		}
		if pinned != "" {
			algorithms = append(algorithms, a)
		}
	}
	for i := range key.MaxFormats {
		format, err := constants.Constant(ctx, formatConstant(i))
		if format == "" || err != nil {
			return algorithms, err
		}
		algorithms = append(algorithms, key.Format(format).Algorithm())
	}
	return algorithms, nil
}

func formatConstant(i int) string { return fmt.Sprint("imported format ", i+1) }

// PinFormat records that keys of a format have been imported. ImportedAlgorithms then lists it.
func PinFormat(ctx context.Context, constants Constants, f key.Format) error {
	for i := range key.MaxFormats {
		if stands, err := constants.SetConstant(ctx, formatConstant(i), string(f)); err != nil || stands == string(f) {
			return err
		}
	}
	return key.Invalid("key_format", "keys of %d other formats have been imported, which is the limit", key.MaxFormats)
}

// Proofs keep what a slow hash has shown.
type Proofs interface {
	// KeepProof gives the key under digest its fast digest, unless it has one. It
	// changes nothing else, so a revocation stands whether it comes before or after.
	KeepProof(ctx context.Context, digest, fast key.Digest) error
}

// ForeignGrant finds an imported key. Nobody can tell that digests of two
// algorithms are of one secret until it is presented, so all are read, and the
// strictest state wins: importing a key in another form does not bring it back.
func ForeignGrant(ctx context.Context, s Grants, digests []key.Digest) (found *key.Grant, _ error) {
	for _, digest := range digests {
		g, err := s.Grant(ctx, digest)
		if AbsentIsFine(err) != nil {
			return nil, err
		}
		found = key.Stricter(found, g)
	}
	if found == nil {
		return nil, ErrNotFound
	}
	return found, nil
}
