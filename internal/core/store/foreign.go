package store

import (
	"context"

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
	return algorithms, nil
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
