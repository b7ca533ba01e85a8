package testdb

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
)

// Version is the release of Apache Cassandra that the harness runs.
const Version = "5.0.9"

const advice = "install Java 17 and Maven (on Debian: apt-get install openjdk-17-jre-headless maven), " +
	"or name a running Cassandra or ScyllaDB in " + HostsEnv + "=host:port; see docs/testing.md"

//go:embed pom.xml
var pom []byte

// Cassandra 5.0 runs on these two releases of Java and refuses later ones.
var usableJava = regexp.MustCompile(`version "(11|17)[."]`)

// An installation is all that it takes to run a node.
type installation struct {
	java string
	lib  string // the directory of jars
	jamm string // the jar with which Cassandra measures its heap
}

func install(ctx context.Context) (installation, error) {
	java, err := findJava(ctx, javaCandidates())
	if err != nil {
		return installation{}, err
	}
	lib, err := jars(ctx)
	if err != nil {
		return installation{}, err
	}
	jamm, _ := filepath.Glob(filepath.Join(lib, "jamm-*.jar"))
	if len(jamm) != 1 {
		return installation{}, fmt.Errorf("%s is damaged: delete it and try again", lib)
	}
	return installation{java: java, lib: lib, jamm: jamm[0]}, nil
}

func javaCandidates() []string {
	var paths []string
	if home := os.Getenv("JAVA_HOME"); home != "" {
		paths = append(paths, filepath.Join(home, "bin", "java"))
	}
	if path, err := exec.LookPath("java"); err == nil {
		paths = append(paths, path)
	}
	for _, homes := range []string{"/usr/lib/jvm/*", "/Library/Java/JavaVirtualMachines/*/Contents/Home", "/opt/homebrew/opt/openjdk@*"} {
		found, _ := filepath.Glob(homes + "/bin/java")
		paths = append(paths, found...)
	}
	return paths
}

func findJava(ctx context.Context, candidates []string) (string, error) {
	for _, java := range candidates {
		out, err := exec.CommandContext(ctx, java, "-version").CombinedOutput()
		if err == nil && usableJava.Match(out) {
			return java, nil
		}
	}
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	return "", errors.New("found no Java 11 or 17 to run Cassandra on: " + advice)
}

// jars returns the cached directory of Cassandra's jars, which appears whole or not at all.
func jars(ctx context.Context) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no place to keep Cassandra's jars: %w", err)
	}
	cache = filepath.Join(cache, "keyhold")
	lib := filepath.Join(cache, "cassandra-"+Version)
	if _, err := os.Stat(lib); err == nil {
		return lib, nil
	}
	if err := os.MkdirAll(cache, 0o755); err != nil {
		return "", err
	}

	// Test binaries run side by side, and Maven's local repository takes one writer.
	lock, err := os.Create(lib + ".lock")
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", fmt.Errorf("locking %s: %w", lock.Name(), err)
	}
	if _, err := os.Stat(lib); err == nil {
		return lib, nil
	}
	return lib, download(ctx, lib)
}

func download(ctx context.Context, lib string) error {
	if _, err := exec.LookPath("mvn"); err != nil {
		return errors.New("found no Maven to fetch Cassandra with: " + advice)
	}
	work, err := os.MkdirTemp(filepath.Dir(lib), "download-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	if err := os.WriteFile(filepath.Join(work, "pom.xml"), pom, 0o600); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Fetching Apache Cassandra %s into %s, this once.\n", Version, lib)
	cmd := exec.CommandContext(ctx, "mvn", "--batch-mode", "--quiet", "-Dcassandra.version="+Version, "dependency:copy-dependencies")
	cmd.Dir = work
	// Java takes the home directory from the user database, which in a container
	// may name none that can be written to.
	if home, err := os.UserHomeDir(); err == nil && !strings.Contains(home, " ") {
		cmd.Env = append(os.Environ(), "MAVEN_OPTS=-Duser.home="+home+" "+os.Getenv("MAVEN_OPTS"))
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("fetching Cassandra with Maven: %w\n%s", err, out)
	}
	return os.Rename(filepath.Join(work, "target", "dependency"), lib)
}
