//nolint:errcheck // only the accesses matter
package main

import (
	"context"
	"io"
	"net/http"
	"reflect"
	"slices"
	"sync"
	"text/template"
	"time"
)

// These reach a wrapper by a call that has no source, or none that could know of it.

type (
	Server  struct{ x, y int }
	Service interface {
		Serve()
		ServeHTTP(http.ResponseWriter, *http.Request)
		Take(n int, f float64, s string) int
		stop()
	}

	ByValue struct {
		pad int
		Server
	}
	ByPointer struct {
		pad int
		*Server
	}
	ByInterface struct {
		pad int
		Service
	}
	OnlyPointer struct{ *Server }

	Cell[E any] struct {
		e E
		n int
	}
	Pointing struct{ x, y int }
	Lazy     struct {
		pad int
		*Pointing
	}
	serving interface{ Serve() }
)

func (Server) Serve()                                       {}
func (Server) ServeHTTP(http.ResponseWriter, *http.Request) {}
func (s Server) Take(n int, _ float64, text string) int     { return s.x + n + len(text) }
func (s Server) Name() string                               { return "server" }
func (s Server) Compare(*Server) int                        { return 0 }
func (Server) stop()                                        {}
func (Cell[E]) Serve()                                      {}
func (*Pointing) Serve()                                    {}

// await lets a goroutine that was just started finish, without an edge.
func await() { time.Sleep(5 * time.Millisecond) }

//go:noinline
func goServe(s serving) { go s.Serve(); await() }

//go:noinline
func goServeGeneric[S serving](s S) { go s.Serve(); await() }

//go:noinline
func bindGeneric[S serving](s S) func() { return s.Serve }

//go:noinline
func opaque[X any](x X) X { return x }

func onService(name string, use func(Service)) {
	on(name, empty[Server], func(s *Server) { use(opaque[Service](s)) }, func(s *Server) { s.y = 1 })
}

func serveOn[X any](x *X) { goServe(any(x).(serving)) }

func init() {
	onService("go-iface", func(s Service) { go s.Serve(); await() })
	onService("go-iface-arguments", func(s Service) { go s.Take(1, 2, "three"); await() })
	onService("go-iface-unexported", func(s Service) { go s.stop(); await() })
	onService("go-method-value", func(s Service) { go opaque(s.Serve)(); await() })
	onService("go-method-expression", func(s Service) { go opaque((*Server).Serve)(s.(*Server)); await() })
	onService("go-type-parameter", func(s Service) { goServeGeneric(s.(*Server)) })
	onService("defer-method-value", func(s Service) { defer opaque(s.Serve)() })
	onService("defer-in-loop", func(s Service) {
		for range 2 {
			defer opaque(s.Serve)()
		}
	})
	onService("value-waitgroup", func(s Service) { var wg sync.WaitGroup; wg.Go(s.Serve); wg.Wait() })
	onService("value-once", func(s Service) { new(sync.Once).Do(s.Serve) })
	onService("value-oncefunc", func(s Service) { sync.OnceFunc(s.Serve)() })
	onService("value-afterfunc", func(s Service) { time.AfterFunc(0, s.Serve); await() })
	onService("value-context", func(s Service) {
		ctx, cancel := context.WithCancel(context.Background())
		context.AfterFunc(ctx, s.Serve)
		cancel()
		await()
	})
	onService("value-handlerfunc", func(s Service) { opaque[http.Handler](http.HandlerFunc(s.ServeHTTP)).ServeHTTP(nil, nil) })
	onService("value-in-map", func(s Service) { opaque(map[int]func(){1: s.Serve})[1]() })
	onService("value-type-parameter", func(s Service) { bindGeneric(s)() })
	onService("expression-in-generic", func(s Service) { slices.SortFunc([]*Server{s.(*Server), s.(*Server)}, (*Server).Compare) })
	onService("reflect-method", func(s Service) { reflect.ValueOf(s).MethodByName("Serve").Call(nil) })
	onService("reflect-method-value", func(s Service) { reflect.ValueOf(s).MethodByName("Serve").Interface().(func())() })
	onService("reflect-method-func", func(s Service) {
		m, _ := reflect.TypeOf(s).MethodByName("Serve")
		m.Func.Call([]reflect.Value{reflect.ValueOf(s)})
	})
	onService("template-method", func(s Service) { template.Must(template.New("").Parse("{{.Name}}")).Execute(io.Discard, s) })

	onService("go-embedded-pointer", func(s Service) { goServe(&ByPointer{Server: s.(*Server)}) })
	onService("go-embedded-pointer-boxed", func(s Service) { goServe(ByPointer{Server: s.(*Server)}) })
	onService("go-embedded-one-word", func(s Service) { goServe(OnlyPointer{s.(*Server)}) })
	onService("go-embedded-iface", func(s Service) { goServe(&ByInterface{Service: s}) })
	onService("go-embedded-anonymous", func(s Service) { goServe(&struct{ Service }{s}) })
	on("go-embedded-value", empty[ByValue], serveOn, func(b *ByValue) { b.y = 1 })
	on("go-embedded-field", empty[Lazy], serveOn, func(l *Lazy) { l.Pointing = nil })
	on("go-generic", empty[Cell[string]], serveOn, func(c *Cell[string]) { c.n = 1 })

	onService("clean-go-copy", func(Service) { goServe(Server{}) })
	onService("clean-value-uncalled", func(s Service) { time.AfterFunc(time.Hour, s.Serve).Stop() })
	on("clean-go-pointer-receiver", empty[Pointing], serveOn, func(p *Pointing) { p.y = 1 })
	on("clean-go-embedded-neighbour", empty[ByValue], serveOn, func(b *ByValue) { b.pad = 1 })
	on("clean-go-behind-field", func() Lazy { return Lazy{Pointing: new(Pointing)} }, serveOn, func(l *Lazy) { l.y = 1 })
	on("clean-go-both-read", empty[Server], serveOn, serveOn)
	on("clean-go-after-write", empty[Server], func(s *Server) { s.y = 1; goServe(s) }, func(*Server) {})
	on("clean-value-waited-for", empty[Server], func(s *Server) {
		var wg sync.WaitGroup
		wg.Go(opaque[Service](s).Serve)
		wg.Wait()
		s.y = 1
	}, func(*Server) {})
}
