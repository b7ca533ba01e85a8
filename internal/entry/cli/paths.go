package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/internal/core/spelling"
	"github.com/keyhold/keyhold/internal/database/bolt"
)

const dataDirFlag = "data-dir"

// unexpanded matches what a shell would have dealt with, and nobody means as
// part of a path: ~user, a variable, a lone quote, a comment, a control character.
var unexpanded = regexp.MustCompile(`^[~$"'“‘]|["'”’]$|\$[{(]|^%\w+%|\s#|\pC`)

// namesPath goes by what the flag's help calls its value.
func namesPath(f *pflag.Flag) bool {
	kind, _ := pflag.UnquoteUsage(f)
	return f.Value.Type() == "string" && (kind == "file" || kind == "directory")
}

func pathExists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func holdsStore(dir string) bool { return pathExists(dir) && bolt.Exists(dir) }

// pathInUse reports whether what f names is at path.
func pathInUse(f *pflag.Flag, path string) bool {
	if f.Name == dataDirFlag {
		return holdsStore(path)
	}
	return pathExists(path)
}

// cleanPathFlag does for a path what a shell would have done. One that is in use
// under its odd name stays as it is: it may be the only copy of a store.
func cleanPathFlag(cmd *cobra.Command, f *pflag.Flag) error {
	given, name := f.Value.String(), "--"+f.Name+" or "+variable(f)
	path := spelling.Clean(given)
	if path == "~" || strings.HasPrefix(path, "~/") {
		if home, err := os.UserHomeDir(); err == nil {
			path = filepath.Join(home, path[1:])
		}
	}
	switch {
	case path != given && pathInUse(f, given):
		warn(cmd, name+" has quotes, a space, a line break or a ~, and is taken as written because something of that very name exists; move that to a plain name")
		return nil
	case unexpanded.MatchString(path) && !pathExists(path):
		return usagef("%s has a ~, a variable, a quote, a comment or a control character that nothing has expanded or removed; write the path out, or create it first if that is its name", name)
	}
	return f.Value.Set(path)
}

// refuseSecondStore stops a new store from being made at dir while one lies
// under an odd spelling of that name, as when a file of variables has been tidied.
func refuseSecondStore(dir string) error {
	if bolt.Exists(dir) {
		return nil
	}
	odd := spelling.Variants(dir)
	if home, err := os.UserHomeDir(); err == nil {
		if below, err := filepath.Rel(home, dir); err == nil && filepath.IsLocal(below) {
			odd = append(odd, spelling.Variants(filepath.Join("~", below))...)
		}
	}
	if i := slices.IndexFunc(odd, holdsStore); i >= 0 {
		return usagef("there is no store in %q, but there is one in %q: move it there, or out of the way to start afresh", dir, odd[i])
	}
	return nil
}
