package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// nginxFile is one process, which keeps its connections and logs no request.
const nginxFile = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path temp;
    proxy_temp_path temp;
    fastcgi_temp_path temp;
    uwsgi_temp_path temp;
    scgi_temp_path temp;
    keepalive_requests 1000000000;
    default_type application/json;
    %s
    server {
        listen %s;
        %s
    }
}
`

const nginxUpstream = "upstream %s { server %s; keepalive 128; keepalive_requests 1000000000; }\n"

// nginxGuard is the least that asks about each request and then passes it on.
// The more a proxy does besides, the less its judge's speed shows.
const nginxGuard = `proxy_http_version 1.1;
        location / {
            auth_request /_judge;
            auth_request_set $account $upstream_http_x_keyhold_account_id;
            proxy_set_header Connection "";
            proxy_set_header X-Keyhold-Account-Id $account;
            proxy_pass http://backend;
        }
        location = /_judge {
            internal;
            proxy_pass http://judge/v1/auth/default;
            proxy_pass_request_body off;
            proxy_set_header Connection "";
            proxy_set_header Content-Length "";
            proxy_set_header X-Forwarded-Method $request_method;
            proxy_set_header X-Forwarded-Uri $request_uri;
            proxy_set_header X-Forwarded-For $remote_addr;
        }`

func fixedAnswer(body string) string { return "return 200 '" + body + "';" }

// startNginx returns once nginx listens, with its files in a new directory under dir.
func startNginx(ctx context.Context, dir, cpu, upstreams, directives string) (*server, error) {
	binary, err := exec.LookPath("nginx")
	if err != nil {
		if binary, err = exec.LookPath("/usr/sbin/nginx"); err != nil {
			return nil, errors.New("nginx is missing (on Debian: apt-get install nginx)")
		}
	}
	// nginx cannot choose a port and say which.
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := free.Addr().String()
	_ = free.Close() // nginx says so if the port is still taken
	if dir, err = os.MkdirTemp(dir, "nginx"); err != nil {
		return nil, err
	}
	file := filepath.Join(dir, "nginx.conf")
	if err := os.WriteFile(file, fmt.Appendf(nil, nginxFile, upstreams, address, directives), 0o600); err != nil {
		return nil, err
	}
	cmd, err := testdb.Tethered("taskset", "-c", cpu, binary, "-p", dir, "-e", "stderr", "-c", file)
	if err != nil {
		return nil, err
	}
	cmd.Stderr = os.Stderr
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &server{url: "http://" + address, cmd: cmd, started: time.Now()}
	for {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err == nil {
			_ = conn.Close()
			return s, nil
		}
		if ctx.Err() != nil || time.Since(s.started) > 10*time.Second {
			s.stop()
			return nil, fmt.Errorf("nginx did not start: %w", err)
		}
		time.Sleep(20 * time.Millisecond)
	}
}

// measureNginxLimit shows what a server written in C does with no work to do.
func measureNginxLimit(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, plain)
	if err != nil {
		return err
	}
	const title = "nginx with a fixed answer, as the limit"
	requests := p.requests(verifyRequest)
	r, err := compare(ctx, d.options, title,
		side{command: []string{"nginx"}, requests: requests, start: func(ctx context.Context, dir string) (*server, error) {
			return startNginx(ctx, dir, d.serverCPU, "", fixedAnswer(p.verdict))
		}},
		side{command: []string{d.baseline, "--answer", p.verdict}, requests: requests})
	if err != nil {
		return err
	}
	out.details = append(out.details, r)
	out.atLeast(title+", requests", 0, "bare gin", r.ratio(slice.rate), r.rates())
	return nil
}

// measureThroughNginx has the proxy and its judge share the servers' core, so
// that the judge's time counts in full. The backend is on wrk's.
func measureThroughNginx(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, plain)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "keyhold-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	backend, err := startNginx(ctx, dir, d.wrkCPU, "", fixedAnswer(`{"valid":true}`))
	if err != nil {
		return err
	}
	defer backend.stop()
	guarded := func(startJudge func(context.Context) (*server, error)) side {
		return side{command: []string{"nginx"}, requests: p.requests(authRequest), start: func(ctx context.Context, dir string) (*server, error) {
			judge, err := startJudge(ctx)
			if err != nil {
				return nil, err
			}
			upstreams := fmt.Sprintf(nginxUpstream+nginxUpstream, "judge", cmp.Or(judge.verifyURL, judge.url), "backend", backend.url)
			proxy, err := startNginx(ctx, dir, d.serverCPU, strings.ReplaceAll(upstreams, "http://", ""), nginxGuard)
			if err != nil {
				judge.stop()
				return nil, err
			}
			proxy.behind = []*server{judge}
			return proxy, nil
		}}
	}
	const title = "`--verify-listen`, through nginx to a backend"
	r, err := compare(ctx, d.options, title,
		guarded(func(ctx context.Context) (*server, error) {
			return startServer(ctx, pinned(d.serverCPU, d.serveCommand(withListener...)))
		}),
		guarded(func(ctx context.Context) (*server, error) {
			return startNginx(ctx, dir, d.serverCPU, "", "return 200;")
		}))
	if err != nil {
		return err
	}
	out.details = append(out.details, r)
	out.atLeast(title+", requests", 0.85, "the same nginx asking a second one that returns 200", r.ratio(slice.rate), r.rates())
	return nil
}
