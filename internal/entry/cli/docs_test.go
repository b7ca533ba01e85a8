package cli

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "rewrite docs/cli.md or compat/cli.txt, whichever test runs")

const (
	referencePath = "../../../docs/cli.md"
	regenerate    = "go test ./internal/entry/cli -run TestReference -update"
)

// The preamble writes code spans with ´, since a raw string cannot hold a backquote.
const preamble = `<!-- Generated from the commands. To change it, edit internal/entry/cli and run: ` + regenerate + ` -->

# The keyhold command

´serve´ and ´init´ open the store themselves. The commands that manage accounts and keys call a running server.

- **Output.** Data goes to stdout and all else to stderr. With ´--json´ an object has the API's fields, and a list is one array of all its pages.
- **Exit status.** 0 is success, 1 a failure or a refused key, 2 wrong usage. To tell a refusal from an outage, look at stdout: ´verify´ prints a verdict only when it has one.
- **Variables.** Every flag has an environment variable. The flag wins, and an empty variable counts as unset. A flag that describes a single call has the command in its variable's name, so that a value exported for one command never changes what another issues, checks or deletes.
- **Files of variables.** Space, a line break and a pair of quotes around a variable's value are dropped. The text and lists of a single call keep their quotes. The pepper and the database's password are taken as they are, with a warning. A ´KEYHOLD_´ variable that no command reads gets a warning too, unless it starts with ´KEYHOLD_TEST_´ or is one of Kubernetes' service links.
- **Paths.** A path is cleaned in the same way, in a flag too, and ´~/´ is the home directory. A new path with ´$HOME´, ´~user´, a lone quote or a comment in it is refused. A store or file that already exists under the odd name is used, with a warning, and no new store is made beside it under the plain name. ´serve´ and ´init´ log the store's path.
- **Durations.** Every duration takes days, as in ´1d´ or ´1d12h´.
- **Proxies.** ´HTTP_PROXY´ and ´HTTPS_PROXY´ apply, but not to ´verify´, nor to a customer's key that would be sent over plain HTTP, unless ´--proxy-keys´ is given.
- **Secrets.** A secret's flag has a ´-file´ twin; set one of the two. A final line break or a byte order mark in the file is dropped. Other users of a machine can see a command line, so prefer variables, files and stdin.
- **Lists.** Separate items with commas, or repeat the flag. Put double quotes around an item that holds a comma.
- **Private certificate authorities.** On Linux, name the authority's certificate in ´SSL_CERT_FILE´.
`

var connectionFlags = []string{"url", "key", "key-file", "timeout", "proxy-keys", "json"}

func TestReference(t *testing.T) {
	want := reference(rootCommand(options{}))
	if *update {
		if err := os.WriteFile(referencePath, []byte(want), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatalf("%v; run: %s", err, regenerate)
	}
	if diff := cmp.Diff(want, string(got)); diff != "" {
		t.Errorf("docs/cli.md is out of date; run: %s\n(-want +got)\n%s", regenerate, diff)
	}
}

// Names are joined with underscores, so "key" + "create-x" and "key create" + "x" could meet.
func TestEachVariableHasOneMeaning(t *testing.T) {
	meanings := map[string]string{}
	walk(rootCommand(options{}), func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			if !annotated(f, variableNote) {
				t.Fatalf("%s --%s has no variable", cmd.CommandPath(), f.Name)
			}
			meaning := "--" + f.Name
			if annotated(f, perCallNote) {
				meaning = cmd.CommandPath() + " " + meaning
			}
			if other, ok := meanings[variable(f)]; ok && other != meaning {
				t.Errorf("%s sets both %s and %s", variable(f), other, meaning)
			}
			meanings[variable(f)] = meaning
		})
	})
	if got := meanings["KEYHOLD_URL"]; got != "--url" {
		t.Errorf("KEYHOLD_URL sets %q", got)
	}
}

func reference(root *cobra.Command) string {
	var index, sections strings.Builder
	var connection string
	walk(root, func(cmd *cobra.Command) {
		if cmd.HasSubCommands() {
			return
		}
		name := strings.TrimPrefix(cmd.CommandPath(), "keyhold ")
		fmt.Fprintf(&index, "| [`%s`](#%s) | %s |\n", name, strings.ReplaceAll(name, " ", "-"), cmd.Short)
		about := cmd.Long
		if about == "" {
			about = cmd.Short + "."
		}
		fmt.Fprintf(&sections, "\n## %s\n\n`%s`\n\n%s\n", name, strings.TrimSuffix(cmd.UseLine(), " [flags]"), about)
		if cmd.Example != "" {
			fmt.Fprintf(&sections, "\n```sh\n%s\n```\n", strings.ReplaceAll(strings.TrimSpace(cmd.Example), "\n  ", "\n"))
		}
		shared := func(name string) bool {
			return cmd.Flags().Lookup("url") != nil && slices.Contains(connectionFlags, name)
		}
		sections.WriteString(flagTable(cmd, func(name string) bool { return !shared(name) }))
		if shared("key") && cmd.Flags().Lookup("key") != nil {
			connection = flagTable(cmd, shared)
		}
	})
	return strings.ReplaceAll(preamble, "´", "`") +
		"\n| command | purpose |\n|---|---|\n" + index.String() +
		"\n## Flags of every command that calls a server\n\n`verify` and `settle` call with no key, so they have no `--key` or `--key-file`.\n" + connection +
		sections.String()
}

func flagTable(cmd *cobra.Command, include func(name string) bool) string {
	var rows strings.Builder
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !include(f.Name) {
			return
		}
		kind, usage := pflag.UnquoteUsage(f)
		usage = strings.ReplaceAll(strings.TrimSuffix(usage, " [$"+variable(f)+"]"), "|", `\|`)
		fallback := strings.Trim(f.DefValue, "[]")
		if fallback != "" {
			fallback = "`" + fallback + "`"
		}
		fmt.Fprintf(&rows, "| `%s` | %s | `%s` | %s |\n", strings.TrimSpace("--"+f.Name+" "+kind), fallback, variable(f), usage)
	})
	if rows.Len() == 0 {
		return ""
	}
	return "\n| flag | default | variable | meaning |\n|---|---|---|---|\n" + rows.String()
}
