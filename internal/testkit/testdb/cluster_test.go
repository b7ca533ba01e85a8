package testdb

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/testkit"
)

const ownerEnv = "KEYHOLD_TEST_OWN_A_NODE"

func TestMain(m *testing.M) {
	if os.Getenv(ownerEnv) != "" {
		ownNode()
	}
	testkit.Main(m)
}

func TestSecuredClusterKeepsItsDataThroughAKill(t *testing.T) {
	c := Start(t, Options{Nodes: 2, Password: true, TLS: true})
	for name, lacking := range map[string]Cluster{
		"a password": {CAFile: c.CAFile},
		"TLS":        {User: c.User, Password: c.Password},
	} {
		if s, err := lacking.connect(c.nodes[0]); err == nil {
			s.Close()
			t.Errorf("connected without %s", name)
		}
	}

	s, err := c.connect(c.nodes[0])
	testkit.Check(t, err)
	defer s.Close()
	for _, stmt := range []string{
		`CREATE KEYSPACE k WITH replication = {'class': 'NetworkTopologyStrategy', 'datacenter1': 2}`,
		`CREATE TABLE k.t (id int PRIMARY KEY)`,
		`INSERT INTO k.t (id) VALUES (7)`,
	} {
		testkit.Check(t, s.Query(stmt).Consistency(gocql.All).Exec())
	}

	c.Kill(0)
	c.Kill(1)
	if answers(c.Hosts()[1]) {
		t.Fatal("a killed node still listens")
	}
	c.Restart(1)
	alone, err := c.connect(c.nodes[1])
	testkit.Check(t, err)
	defer alone.Close()
	var id int
	if err := alone.Query(`SELECT id FROM k.t`).Scan(&id); id != 7 {
		t.Errorf("after the restart read %d, %v; want 7", id, err)
	}
}

func answers(addr string) bool {
	conn, err := net.Dial("tcp", addr)
	if err == nil {
		conn.Close()
	}
	return err == nil
}

// ownNode stands for a test binary that is killed with a node running.
func ownNode() {
	c, err := Launch(context.Background(), Options{})
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Println(c.Hosts()[0], c.dir)
	_, _ = os.Stdin.Read(make([]byte, 1))
	c.Stop()
	os.Exit(0)
}

func TestNothingOutlivesAKilledOwner(t *testing.T) {
	owner := exec.Command(os.Args[0])
	owner.Env, owner.Stderr = append(os.Environ(), ownerEnv+"=1"), os.Stderr
	_, err := owner.StdinPipe()
	testkit.Check(t, err)
	out, err := owner.StdoutPipe()
	testkit.Check(t, err)
	testkit.Check(t, owner.Start())
	line, err := bufio.NewReader(out).ReadString('\n')
	testkit.Check(t, err)
	addr, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
	if !answers(addr) {
		t.Errorf("nothing listens on %s", addr)
	}

	testkit.Check(t, owner.Process.Kill())
	_ = owner.Wait()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(100 * time.Millisecond) {
		_, err := os.Stat(dir)
		if os.IsNotExist(err) && !answers(addr) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("node still listens: %v; its directory: %v", answers(addr), err)
		}
	}
}

func TestSaysWhatToInstall(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, noJava := findJava(t.Context(), nil)
	noMaven := download(t.Context(), t.TempDir())
	for _, err := range []error{noJava, noMaven} {
		if err == nil || !strings.Contains(err.Error(), "install Java 17 and Maven") {
			t.Errorf("got %v, want advice on what to install", err)
		}
	}
}
