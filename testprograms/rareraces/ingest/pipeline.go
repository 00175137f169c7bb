package main

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
)

// A message is one line of JSON from a producer, who gets Sent back when it is stored.
type message struct {
	ID       uint64
	Sent     int64
	Tenant   string
	Topic    string
	Readings []reading

	from      *session
	size      int
	partition int
	digest    [sha256.Size]byte
	attempts  int
}

type reading struct {
	Sensor string
	Value  float64
}

// A pipeline has a reader for each connection, two workers, a retrier and a sink.
type pipeline struct {
	accepted, failed, ready chan *message

	workers []*worker
	sink    *sink
	router  *router
	quotas  *quotas
	sampler *sampler
	sizes   *sizes
	health  *health
	recent  *recent
	audit   *audit
}

type worker struct {
	id      int
	handled int
}

type sink struct {
	ackLimit int // bytes of acknowledgements that may wait for a write
	progress *progress
	segment  *segment
	done     chan struct{}
	last     checkpoint
}

func serve() {
	null := must(os.OpenFile(os.DevNull, os.O_WRONLY, 0))
	slog.SetDefault(slog.New(slog.NewTextHandler(null, nil)))
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	p := &pipeline{
		accepted: make(chan *message, 256), failed: make(chan *message, 16), ready: make(chan *message, 256),
		workers: []*worker{{id: 1}, {id: 2}},
		sink:    &sink{ackLimit: 256, progress: new(progress), segment: new(segment), done: make(chan struct{})},
		router:  &router{table: parseRoutes("metrics logs traces")},
		quotas:  &quotas{tenants: map[string]*tenant{}},
		sampler: newSampler(), sizes: new(sizes), health: new(health), recent: new(recent),
		audit: &audit{out: bufio.NewWriterSize(null, 1<<20)},
	}
	var workers, retrier sync.WaitGroup
	for _, w := range p.workers {
		workers.Go(func() { p.work(w) })
	}
	retrier.Go(p.retry)
	p.startSink(4096)
	awaitIndex()
	go p.audit.flushRegularly()
	go p.sink.progress.reportLag()
	go p.quotas.renew()
	go p.health.probe()
	go p.listWorkersOnSignal()

	g := &gateway{listener: must(net.Listen("tcp", "127.0.0.1:0"))}
	g.readers.Go(func() { g.accept(p.read) })
	fmt.Println(g.listener.Addr())

	<-ctx.Done()
	g.close()
	close(p.accepted)
	workers.Wait()
	close(p.failed)
	retrier.Wait()
	close(p.ready)
	p.sink.saveCheckpoint()
}

// A gateway owns the connections.
type gateway struct {
	listener net.Listener
	readers  sync.WaitGroup
	mu       sync.Mutex
	sessions []*session
}

func (g *gateway) accept(read func(*session)) {
	for {
		conn, err := g.listener.Accept()
		if err != nil {
			return
		}
		s := &session{conn: conn}
		g.mu.Lock()
		g.sessions = append(g.sessions, s)
		g.mu.Unlock()
		g.readers.Go(func() { read(s) })
	}
}

func (g *gateway) close() {
	g.listener.Close()
	g.mu.Lock()
	for _, s := range g.sessions {
		s.stopReading()
	}
	g.mu.Unlock()
	g.readers.Wait()
}

// read takes messages, and the operator's commands, which have no answer.
func (p *pipeline) read(s *session) {
	for lines := bufio.NewScanner(s.conn); lines.Scan() && s.open(); {
		switch verb, rest, _ := strings.Cut(lines.Text(), " "); verb {
		case "route":
			p.router.replace(parseRoutes(rest))
		case "recent":
			p.recent.log()
		default:
			m := &message{from: s, size: len(lines.Bytes())}
			if err := json.Unmarshal(lines.Bytes(), m); err != nil {
				p.health.fail(err)
				continue
			}
			p.accepted <- m
		}
	}
}

func (p *pipeline) work(w *worker) {
	for m := range p.accepted {
		w.count()
		p.sizes.observe(m.size)
		p.quotas.charge(m.Tenant, m.size)
		m.partition = p.router.partition(m.Topic)
		m.digest = sha256.Sum256(must(json.Marshal(m.Readings)))
		if p.sampler.pick() {
			p.audit.record(m)
		}
		p.forward(m)
	}
}

// store is the sink. It acknowledges messages when it has no more to do, or when many have waited.
func (p *pipeline) store(ackLimit int) {
	s, acks := p.sink, map[*session][]byte{}
	for m := range p.ready {
		s.segment.add(m.ID)
		s.progress.advance()
		p.recent.add(m.ID)
		acks[m.from] = fmt.Appendln(acks[m.from], m.Sent)
		if len(p.ready) > 0 && len(acks[m.from]) < ackLimit {
			continue
		}
		for to, text := range acks {
			if len(text) > 0 {
				to.conn.Write(text) // a producer that has gone needs no answer
				acks[to] = text[:0]
			}
		}
	}
	s.finish()
}
