package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	floodConnections = 256
	// overflowConnections are more than a node lets wait for a read.
	overflowConnections = 5000

	// flat is how much resident memory may grow between early and late in a flood.
	flat = 1.1
)

// A flood presents new, well-formed keys beside a load of cached ones.
type flood struct {
	load             *load
	api              client
	unknown, shed    atomic.Int64
	cached, refusals int // during the flood only
}

// measureFlood first alternates slices with and without the flood, which also
// fills the server's memory of unknown keys. Then it floods without a pause,
// and compares the first quarter of that time with the last.
func measureFlood(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, plain)
	if err != nil {
		return err
	}
	l, err := startLoad(ctx, d.options, side{command: d.serveCommand(), requests: p.requests(verifyRequest)})
	if err != nil {
		return err
	}
	defer l.stop()
	f := &flood{load: l, api: newClient(l.server.url, "")}

	r := result{title: "cached keys in a flood against no flood"}
	r.keyhold, r.baseline, err = alternate(d.slices, func() (slice, error) {
		stop := f.start(ctx, floodConnections)
		s, err := f.next(ctx)
		return s, errors.Join(err, stop())
	}, func() (slice, error) { return l.next(ctx) })
	if err != nil {
		return err
	}

	before := f.unknown.Load()
	resident := make([]float64, max(d.slices, 2))
	stop := f.start(ctx, floodConnections)
	for i := 0; i < len(resident) && err == nil; i++ {
		if _, err = f.next(ctx); err == nil {
			resident[i], err = l.server.resident()
		}
	}
	if err := errors.Join(err, stop()); err != nil {
		return err
	}
	quarter := max(len(resident)/4, 1)
	early, late := median(resident[:quarter]), median(resident[len(resident)-quarter:])

	const what = "cached keys in a flood of unknown ones, "
	out.details = append(out.details, r)
	out.add(what+"refusals", "none refused",
		fmt.Sprintf("%d of %d, beside %d unknown keys", f.refusals, f.cached, f.unknown.Load()), f.refusals == 0)
	out.add(what+"requests", "", fmt.Sprintf("%s no flood; %s", r.ratio(slice.rate), r.rates()), false)
	out.add(what+"resident memory", fmt.Sprintf("flat: late at most %gx early", flat),
		fmt.Sprintf("%.0f MiB early and %.0f MiB late in %d unknown keys", early, late, f.unknown.Load()-before), late <= flat*early)
	return nil
}

// measureUnasked presents real keys, each for the first time, to a node that has
// warmed itself and is then flooded until it sheds unknown ones.
func measureUnasked(ctx context.Context, d *deployment, out *report) error {
	const asked = 2000
	own, err := d.seeded(ctx, manyKeys)
	if err != nil {
		return err
	}
	s, err := startServer(ctx, pinned(d.serverCPU, own.serveCommand()))
	if err != nil {
		return err
	}
	defer s.stop()
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	f := &flood{api: newClient(s.url, "")}
	for held := 0.0; held < float64(manyKeys.keys); time.Sleep(100 * time.Millisecond) {
		if held, err = f.api.metric(ctx, "cache_keys"); err != nil {
			return err
		}
	}
	warmed := time.Since(s.started)
	stop := f.start(ctx, overflowConnections)
	for f.shed.Load() == 0 && ctx.Err() == nil {
		time.Sleep(100 * time.Millisecond)
	}
	var refused atomic.Int64
	_ = each(ctx, asked, connections, func(ctx context.Context, i int) error {
		if _, err := f.api.verify(ctx, own.keys[i], "valid"); err != nil {
			refused.Add(1)
		}
		return nil
	})
	if err := errors.Join(stop(), ctx.Err()); err != nil {
		return err
	}
	out.add("real keys that a node has not been asked about, in a flood of unknown ones", "none refused, once it has warmed itself",
		fmt.Sprintf("%d of %d refused, while %d of %d unknown keys got 503; warm with %d keys after %.0f s",
			refused.Load(), asked, f.shed.Load(), f.unknown.Load(), manyKeys.keys, warmed.Seconds()), refused.Load() == 0)
	return nil
}

// next runs one slice of cached keys, and counts failures instead of stopping at them.
func (f *flood) next(ctx context.Context) (slice, error) {
	s, err := f.load.next(ctx)
	f.cached, f.refusals = f.cached+s.requests, f.refusals+s.failed
	if errors.Is(err, errFailures) {
		log.Print(err)
		return s, nil
	}
	return s, err
}

// start floods until stop, which waits for the answers still to come.
func (f *flood) start(ctx context.Context, connections int) (stop func() error) {
	var stopped atomic.Bool
	group, ctx := errgroup.WithContext(ctx)
	for range connections {
		group.Go(func() (err error) {
			for err == nil && !stopped.Load() {
				err = f.present(ctx)
			}
			return err
		})
	}
	return func() error {
		stopped.Store(true)
		return group.Wait()
	}
}

// present sends one unknown key, which the server may refuse or shed.
func (f *flood) present(ctx context.Context) error {
	status, answer, err := f.api.send(ctx, http.MethodPost, "/v1/verify", question(newSecret().Reveal()))
	if err != nil {
		return err
	}
	refused := status == http.StatusOK && hasCode(answer, "not_found")
	shed := status == http.StatusServiceUnavailable && hasCode(answer, "unavailable")
	if !refused && !shed {
		return fmt.Errorf("an unknown key got %d: %s", status, answer)
	}
	if f.unknown.Add(1); shed {
		f.shed.Add(1)
	}
	return nil
}

func newSecret() key.Secret {
	return key.Shape{Prefix: key.DefaultPrefix, Kind: key.SecretKind, Environment: key.Live, Lookup: key.SHA256}.Generate()
}
