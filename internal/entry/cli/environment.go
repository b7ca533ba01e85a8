package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/internal/core/spelling"
)

// Annotations on flags.
const (
	variableNote = "keyhold-variable" // the flag's environment variable
	perCallNote  = "keyhold-per-call"
	secretNote   = "keyhold-secret"
	verbatimNote = "keyhold-verbatim" // a secret of which any byte may be meant
)

const fileSuffix = "-file"

// maxSecretSize bounds what is read from a file or stdin that should hold one secret.
const maxSecretSize = 64 << 10

// perCall marks the flags that cmd has so far as describing one call, not the
// deployment. Their variables carry the command's name, as in
// KEYHOLD_KEY_CREATE_PERMISSION. Under a shared name, a permission exported for
// "verify" would be written to every key that "key update" touches, and a
// stray KEYHOLD_ENVIRONMENT would change what is issued and what passes.
func perCall(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) { annotate(f, perCallNote, "") })
}

// secretFlag declares --name and --name-file, either of which sets *p before
// the command runs. The value appears in no help text and no error.
func secretFlag(cmd *cobra.Command, p *string, name, usage string) {
	cmd.Flags().StringVar(p, name, "", usage)
	cmd.Flags().String(name+fileSuffix, "", "read --"+name+" from this `file`")
	annotate(cmd.Flags().Lookup(name), secretNote, "")
}

func annotate(f *pflag.Flag, note, value string) {
	if f.Annotations == nil {
		f.Annotations = map[string][]string{}
	}
	f.Annotations[note] = []string{value}
}

func annotated(f *pflag.Flag, note string) bool { return len(f.Annotations[note]) > 0 }

func variable(f *pflag.Flag) string { return f.Annotations[variableNote][0] }

// bindEnvironment names the variable of each of cmd's flags and adds it to the help.
func bindEnvironment(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		scope := cmd.Root().Name()
		if annotated(f, perCallNote) {
			scope = cmd.CommandPath()
		}
		name := strings.ToUpper(strings.NewReplacer(" ", "_", "-", "_").Replace(scope + " " + f.Name))
		annotate(f, variableNote, name)
		f.Usage += " [$" + name + "]"
	})
}

// readEnvironment fills the flags that the command line left out, and reads
// secrets from their files. An empty variable counts as unset.
func readEnvironment(cmd *cobra.Command) error {
	flags := cmd.Flags()
	var bound []*pflag.Flag
	given := map[string]bool{}
	flags.VisitAll(func(f *pflag.Flag) {
		if annotated(f, variableNote) {
			bound = append(bound, f)
		}
		if f.Changed {
			given[f.Name] = true
		}
		// Either flag of a secret overrides both of its variables.
		if annotated(f, secretNote) && (f.Changed || flags.Changed(f.Name+fileSuffix)) {
			given[f.Name], given[f.Name+fileSuffix] = true, true
		}
	})
	for _, f := range bound {
		if given[f.Name] {
			continue
		}
		if value := cleanVariable(cmd, f); value != "" && flags.Set(f.Name, value) != nil {
			return usagef("%s takes %s", variable(f), expected(f))
		}
	}
	for _, f := range bound {
		if f.Changed && namesPath(f) {
			if err := cleanPathFlag(cmd, f); err != nil {
				return err
			}
		}
	}
	warnOfUnknownVariables(cmd)
	for _, f := range bound {
		if !annotated(f, secretNote) {
			continue
		}
		file := flags.Lookup(f.Name + fileSuffix)
		if !file.Changed {
			continue
		}
		name, fileName := variable(f), variable(file)
		if given[f.Name] {
			name, fileName = "--"+f.Name, "--"+file.Name
		}
		if f.Changed {
			return usagef("both %s and %s are set; keep one", name, fileName)
		}
		secret, err := readSecretFile(file.Value.String())
		if err != nil {
			return usagef("%s must name a file that holds the secret: %w", fileName, err)
		}
		if err := flags.Set(f.Name, secret); err != nil {
			return usagef("%s must name a file that holds %s", fileName, expected(f))
		}
	}
	return nil
}

// cleanVariable returns f's variable, less what a file of variables adds to it.
func cleanVariable(cmd *cobra.Command, f *pflag.Flag) string {
	value := os.Getenv(variable(f))
	clean, kind := spelling.Clean(value), f.Value.Type()
	switch {
	case namesPath(f) && (clean != "" || pathInUse(f, value)):
		return value // for cleanPathFlag
	case annotated(f, verbatimNote) && spelling.Trim(value) != "":
		if clean != value {
			warn(cmd, variable(f)+" has quotes, a space or a line break around it, which count as part of the secret")
		}
		return value
	case annotated(f, perCallNote) && (kind == "string" || kind == "list"):
		return spelling.Trim(value) // a name may be in quotes, and so may an item with a comma
	}
	return clean
}

// warn writes to the command's log if it has one, and else to stderr.
func warn(cmd *cobra.Command, message string) {
	message = printable(keyShape.ReplaceAllString(message, "[secret]"))
	format := cmd.Flags().Lookup("log-format")
	if format == nil {
		cmd.PrintErrln("keyhold: warning:", message)
		return
	}
	name := format.Value.String()
	if !format.Changed { // its variable may be still to be read
		name = spelling.Clean(os.Getenv(variable(format)))
	}
	newLog(cmd, name).Warn(message)
}

func readSecretFile(path string) (string, error) {
	f, err := os.Open(path) //nolint:gosec // The user names the file.
	if err != nil {
		return "", withoutPath(err)
	}
	defer func() { _ = f.Close() }()
	return readSecret(f)
}

// readSecret reads r to its end, less what editors and shells add: a byte
// order mark and a final line break.
func readSecret(r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxSecretSize+1))
	if err != nil {
		return "", withoutPath(err)
	}
	if len(data) > maxSecretSize {
		return "", fmt.Errorf("it is over %d KiB", maxSecretSize>>10)
	}
	secret := strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n")
	if secret == "" {
		return "", errors.New("it is empty")
	}
	return secret, nil
}

// withoutPath drops the path from err: it may be the secret itself, put in the wrong variable.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}
