package testdb

import (
	"bytes"
	_ "embed"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/template"
)

var (
	//go:embed cassandra.yaml.tmpl
	configText string
	config     = template.Must(template.New("cassandra.yaml").Parse(configText))

	//go:embed logback.xml
	logConfig []byte

	//go:embed jvm.options
	jvmOptions []byte
)

// tokens split the ring in thirds. Fixing them lets all nodes start at once.
var tokens = [...]int64{-(1 << 64) / 3, 0, (1 << 64) / 3}

// settings are what the nodes of a cluster have in common.
type settings struct {
	IPs                  []string
	CQLPort, StoragePort int
	Password, NoRestart  bool
	Keystore             string // empty for no TLS
}

// A node is one Cassandra server and its directory.
type node struct {
	dir, addr string
	port      int
	command   []string
	proc      *process // nil while killed
}

// newNode writes the configuration of node i into dir.
func newNode(dir string, inst installation, s settings, i int) (*node, error) {
	var yaml bytes.Buffer
	err := config.Execute(&yaml, struct {
		settings
		IP    string
		Token int64
	}{s, s.IPs[i], tokens[i]})
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		return nil, err
	}
	files := map[string][]byte{"cassandra.yaml": yaml.Bytes(), "logback.xml": logConfig, "jvm.options": jvmOptions}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return nil, err
		}
	}

	command := []string{
		inst.java, "@" + filepath.Join(dir, "jvm.options"),
		"-javaagent:" + inst.jamm,
		"-Djava.io.tmpdir=" + dir,
		"-Dcassandra.storagedir=" + dir,
		"-Dcassandra.config=" + (&url.URL{Scheme: "file", Path: filepath.Join(dir, "cassandra.yaml")}).String(),
		"-Dlogback.configurationFile=" + filepath.Join(dir, "logback.xml"),
	}
	if s.NoRestart {
		command = append(command, "-Dcassandra.test.flush_local_schema_changes=false")
	}
	if len(s.IPs) > 1 {
		// The optimising compiler and concurrent collector of each node would starve the others.
		command = append(command, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
	}
	command = append(command, "-cp", filepath.Join(inst.lib, "*"), "org.apache.cassandra.service.CassandraDaemon")
	return &node{dir: dir, addr: net.JoinHostPort(s.IPs[i], strconv.Itoa(s.CQLPort)), port: s.CQLPort, command: command}, nil
}

func (n *node) start() error {
	out, err := os.Create(n.logFile())
	if err != nil {
		return err
	}
	defer out.Close()
	cmd, err := Tethered(n.command...)
	if err != nil {
		return err
	}
	cmd.Dir, cmd.Stdout, cmd.Stderr = n.dir, out, out
	n.proc, err = startProcess(cmd)
	return err
}

func (n *node) kill() {
	if n.proc != nil {
		n.proc.kill()
		n.proc = nil
	}
}

func (n *node) logFile() string { return filepath.Join(n.dir, "cassandra.log") }

// listening asks the log and not the port, which some other program may have won.
func (n *node) listening() bool {
	text, _ := os.ReadFile(n.logFile())
	return bytes.Contains(text, []byte("Startup complete"))
}

func (n *node) logTail() string {
	text, err := os.ReadFile(n.logFile())
	if err != nil {
		return err.Error()
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(0, len(lines)-30):], "\n")
}
