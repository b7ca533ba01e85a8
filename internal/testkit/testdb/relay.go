package testdb

import (
	"bytes"
	"context"
	"net"
	"sync"
	"time"
)

// inFlight bounds the reads that one direction of a connection holds back.
const inFlight = 1 << 14

type chunk struct {
	data []byte
	due  time.Time
}

func (p *Proxy) accept() {
	for {
		client, err := p.listener.Accept()
		if err != nil {
			return
		}
		p.relays.Go(func() { p.relay(client) })
	}
}

func (p *Proxy) relay(client net.Conn) {
	defer client.Close()
	links, _, _ := p.conditions()
	ctx, hangUp := context.WithCancel(links)
	defer hangUp()
	server, err := new(net.Dialer).DialContext(ctx, "tcp", p.target)
	if err != nil {
		return
	}

	talk := newConversation(&p.journal)
	var pumps sync.WaitGroup
	pump := func(from, to net.Conn, observe func([]byte)) {
		queue := make(chan chunk, inFlight)
		pumps.Go(func() { p.receive(ctx, from, queue) })
		pumps.Go(func() {
			defer hangUp()
			p.deliver(ctx, queue, to, observe)
		})
	}
	pump(client, server, talk.fromClient)
	pump(server, client, talk.fromServer)

	<-ctx.Done()
	client.Close()
	server.Close()
	pumps.Wait()
}

// receive stamps bytes as they arrive, apart from their delivery, so that
// delays overlap and do not add up.
func (p *Proxy) receive(ctx context.Context, from net.Conn, queue chan<- chunk) {
	defer close(queue)
	buf := make([]byte, 32<<10)
	for {
		n, err := from.Read(buf)
		_, _, delay := p.conditions()
		// The last chunk may be empty: the hang-up is held back as data is.
		select {
		case queue <- chunk{bytes.Clone(buf[:n]), time.Now().Add(delay)}:
		case <-ctx.Done():
			return
		}
		if err != nil {
			return
		}
	}
}

// deliver observes bytes before it sends them on, so that a request is on
// record by the time its answer is back.
func (p *Proxy) deliver(ctx context.Context, queue <-chan chunk, to net.Conn, observe func([]byte)) {
	for c := range queue {
		if wait := time.Until(c.due); wait > 0 {
			select {
			case <-time.After(wait):
			case <-ctx.Done():
			}
		}
		_, flow, _ := p.conditions()
		select {
		case <-flow:
		case <-ctx.Done():
		}
		if ctx.Err() != nil {
			return
		}
		observe(c.data)
		if _, err := to.Write(c.data); err != nil {
			return
		}
	}
}
