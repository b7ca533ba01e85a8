package main

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/netip"
	"os/exec"
	"strconv"
	"time"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	"github.com/testcontainers/testcontainers-go"
	"github.com/testcontainers/testcontainers-go/wait"
)

const scyllaImage = "scylladb/scylla:2026.1"

// dockerAnswers asks the docker command, since testcontainers panics where
// there is no engine.
func dockerAnswers(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	return exec.CommandContext(ctx, "docker", "version").Run() == nil
}

// startScylla needs an engine that publishes ports on this machine's loopback.
// Should this program be killed, testcontainers' reaper removes the container.
func startScylla(ctx context.Context) (hosts []string, stop func(), err error) {
	// Drivers connect to the address that a node reports, so it has to be the
	// same inside the container and out.
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, nil, err
	}
	addr := netip.MustParseAddrPort(l.Addr().String())
	l.Close()
	port := strconv.Itoa(int(addr.Port()))

	c, err := testcontainers.Run(ctx, scyllaImage,
		testcontainers.WithCmd("--smp=1", "--memory=1G", "--overprovisioned=1", "--developer-mode=1",
			"--broadcast-rpc-address=127.0.0.1", "--native-transport-port="+port),
		testcontainers.WithExposedPorts(port+"/tcp"),
		testcontainers.WithHostConfigModifier(func(h *container.HostConfig) {
			h.PortBindings = network.PortMap{
				network.MustParsePort(port + "/tcp"): {{HostIP: addr.Addr(), HostPort: port}},
			}
		}),
		testcontainers.WithWaitStrategyAndDeadline(3*time.Minute,
			wait.ForLog("Starting listening for CQL clients").WithStartupTimeout(3*time.Minute),
			wait.ForListeningPort(port+"/tcp")),
	)
	stop = func() {
		if err := testcontainers.TerminateContainer(c); err != nil {
			log.Printf("removing the container: %v", err)
		}
	}
	if err != nil {
		stop()
		return nil, nil, fmt.Errorf("starting ScyllaDB (to use Apache Cassandra, add DB=cassandra to the make command): %w", err)
	}
	return []string{addr.String()}, stop, nil
}
