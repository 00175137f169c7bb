//go:build linux

// Command handover passes a value between goroutines by unusual means. Without arguments it lists them.
// With "WAY ordered" there is no race; with "WAY late" a second write follows the hand-over.
package main

import (
	"fmt"
	"net"
	"os"
	"runtime"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/rpt/rpt/internal/e2e/testdata/handover/fence"
	"github.com/rpt/rpt/internal/e2e/testdata/handover/park"
	"github.com/rpt/rpt/internal/e2e/testdata/handover/race"
)

//go:linkname semacquire sync.runtime_Semacquire
func semacquire(*uint32)

//go:linkname semrelease sync.runtime_Semrelease
func semrelease(s *uint32, handoff bool, skip int)

//go:linkname pin runtime.procPin
func pin() int

//go:linkname unpin runtime.procUnpin
func unpin()

// A flag is set and awaited unseen, so that only the way's own edges order anything.
type flag struct{ on *bool }

func newFlag() flag { return flag{new(bool)} }

//go:norace
//go:noinline
func (f flag) set() { *f.on = true }

//go:norace
//go:noinline
func (f flag) await() {
	for !*f.on {
		time.Sleep(50 * time.Microsecond)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func cond(wake func(*sync.Cond)) (give, take func()) {
	waiting := newFlag()
	c := sync.NewCond(signalling{waiting})
	return func() { waiting.await(); wake(c) }, c.Wait
}

// A signalling is a Locker that orders nothing, and says when its Cond has a waiter.
type signalling struct{ waiting flag }

func (signalling) Lock()     {}
func (s signalling) Unlock() { s.waiting.set() }

func sockets() [2]int { return must(unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM, 0)) }

var ways = map[string]func() (give, take func()){
	"signal":    func() (give, take func()) { return cond((*sync.Cond).Signal) },
	"broadcast": func() (give, take func()) { return cond((*sync.Cond).Broadcast) },
	"semaphore": func() (give, take func()) {
		s := new(uint32)
		return func() { semrelease(s, false, 0) }, func() { semacquire(s) }
	},
	"semaphore of another package, as a value": func() (give, take func()) {
		s, raise, wait := new(uint32), park.Raise, park.Wait
		return func() { raise(s, false, 0) }, func() { wait(s) }
	},
	"pinning": func() (give, take func()) {
		runtime.GOMAXPROCS(1)
		f := newFlag()
		return func() { pin(); unpin(); f.set() }, func() { f.await(); pin(); unpin() }
	},
	"unix to unix": func() (give, take func()) {
		fd := sockets()
		return func() { unix.Write(fd[0], []byte{1}) }, func() { unix.Read(fd[1], []byte{0}) }
	},
	"unix to syscall": func() (give, take func()) {
		fd := sockets()
		return func() { unix.Writev(fd[0], [][]byte{{1}}) }, func() { syscall.Read(fd[1], []byte{0}) }
	},
	"syscall to unix vector": func() (give, take func()) {
		fd := sockets()
		return func() { syscall.Write(fd[0], []byte{1}) }, func() { unix.Readv(fd[1], [][]byte{{0}}) }
	},
	"datagram": func() (give, take func()) {
		fd := sockets()
		return func() { unix.Sendmsg(fd[0], []byte{1}, nil, nil, 0) }, func() { unix.Recvfrom(fd[1], []byte{0}, 0) }
	},
	"udp": func() (give, take func()) {
		a, b := must(net.ListenPacket("udp4", "127.0.0.1:0")), must(net.ListenPacket("udp4", "127.0.0.1:0"))
		to := b.LocalAddr()
		return func() { a.WriteTo([]byte{1}, to) }, func() { b.ReadFrom([]byte{0}) }
	},
	"annotations of another package": func() (give, take func()) {
		f := newFlag()
		return func() {
				if race.Enabled {
					race.ReleaseMerge(unsafe.Pointer(f.on))
					race.Count++
				}
				f.set()
			}, func() {
				f.await()
				race.Acquire(unsafe.Pointer(f.on))
			}
	},
	"annotated methods": func() (give, take func()) {
		f, baton := newFlag(), new(race.Baton[int])
		return func() { baton.Give(); f.set() }, func() { f.await(); baton.Take() }
	},
	"annotations that need a field": func() (give, take func()) {
		f, box := newFlag(), new(fence.Box)
		return func() { box.Close(); f.set() }, func() { f.await(); box.Open() }
	},
	"assembly as a value": func() (give, take func()) {
		word, swap := new(uint32), fence.Swap
		return func() { swap(word, 1) }, func() {
			for swap(word, 0) == 0 {
				runtime.Gosched()
			}
		}
	},
	"exact annotation to rough": func() (give, take func()) {
		f, p := newFlag(), unsafe.Pointer(new(int))
		return func() { race.ReleaseMerge(p); f.set() }, func() { f.await(); fence.Take(p) }
	},
	"rough annotation to exact": func() (give, take func()) {
		f, p := newFlag(), unsafe.Pointer(new(int))
		return func() { fence.Give(p); f.set() }, func() { f.await(); race.Acquire(p) }
	},
	"assembly": func() (give, take func()) {
		word := new(uint32)
		return func() { fence.Swap(word, 1) }, func() {
			for fence.Swap(word, 0) == 0 {
				runtime.Gosched()
			}
		}
	},
}

var value, seen int

func main() {
	if len(os.Args) == 1 {
		for name := range ways {
			fmt.Println(name)
		}
		return
	}
	for range 20 {
		give, take := ways[os.Args[1]]()
		var wg sync.WaitGroup
		wg.Go(func() {
			value = 1
			if give(); os.Args[2] == "late" {
				value = 2
			}
		})
		take()
		seen = value
		wg.Wait()
	}
	if race.Count > 0 && !race.Enabled {
		panic("a switch was turned on")
	}
	fmt.Println("done")
}
