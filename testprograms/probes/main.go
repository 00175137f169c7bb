// Each probe is two functions that run on two goroutines with no edge between them. Usage: probes [NAME ab|ba]
//
// The name of a probe that has no race starts with "clean-". Those in beyond.go have one that -race misses.
//
//nolint:errcheck,staticcheck,unused // only the accesses matter
package main

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"hash/maphash"
	"io"
	"maps"
	"math/big"
	"os"
	"reflect"
	"runtime"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"
	"unique"
	"unsafe"
)

type pair struct{ a, b func() }

var probes = map[string]func() pair{}

func P(name string, f func() pair) { probes[name] = f }

var (
	sinkI  int
	sinkS  string
	sinkB  bool
	sinkA  any
	sinkBs []byte
	sinkRs []rune
)

type T struct{ x, y int }

func (t T) Val() int       { return t.x }
func (t T) String() string { return "t" }
func (t T) Error() string  { return "t" }

type Valer interface{ Val() int }
type Outer struct {
	pad int
	T
}
type OuterP struct {
	pad int
	*T
}
type OuterI struct {
	pad int
	Valer
}
type OuterPM struct {
	pad int
	*PM
}
type PM struct{ n int }

func (p *PM) Val() int { return 1 }

type Num int

func (n Num) Val() int { return int(n) }

type Sl []int

func (s Sl) Val() int { return len(s) }

//go:noinline
func call(v Valer) int { return v.Val() }

//go:noinline
func gcall[V Valer](v V) int { return v.Val() }

//go:noinline
func gidx[S string | []byte](s S) byte { return s[0] }

//go:noinline
func gappend[S string | []byte](s S) []byte { return append([]byte(nil), s...) }

//go:noinline
func gclear[S []int | map[int]int](s S) { clear(s) }

//go:noinline
func glen[S []int | map[int]int](s S) int { return len(s) }

//go:noinline
func zero() int { return 0 }

//go:noinline
func heap[X any](x X) *X { p := new(X); *p = x; keep = append(keep, p); return p }

var keep []any

//go:noinline
func buf() []byte { return *heap([]byte(strings.Repeat("1", 40))) }

//go:noinline
func us(b []byte) string { return unsafe.String(&b[0], len(b)) }

//go:norace
//go:noinline
func hide(p **T, v *T) { *p = v }

//go:norace
//go:noinline
func peek(p **T) *T { return *p }

func onBytes(name string, read func(b []byte)) {
	P(name, func() pair { b := buf(); return pair{func() { read(b) }, func() { b[0] = '2' }} })
}
func onT(name string, read func(t *T)) {
	P(name, func() pair { t := heap(T{1, 2}); return pair{func() { read(t) }, func() { t.y = 3 }} })
}
func onMap(name string, use func(m map[string]int)) {
	P(name, func() pair {
		m := *heap(map[string]int{"a": 1, "b": 2})
		return pair{func() { use(m) }, func() { m["c"] = 3 }}
	})
}
func onInts(name string, use func(s []int)) {
	P(name, func() pair {
		s := *heap([]int{4, 3, 2, 1})
		return pair{func() { use(s) }, func() { s[0] = 9 }}
	})
}

func init() {
	// receivers
	onT("recv-iface", func(t *T) { call(t) })
	onT("recv-direct", func(t *T) { sinkI = t.Val() })
	onT("recv-generic", func(t *T) { gcall(t) })
	onT("recv-methodexpr", func(t *T) { f := *heap((*T).Val); f(t) })
	onT("recv-defer", func(t *T) { defer t.Val() })
	onT("recv-go", func(t *T) { go t.Val() })
	onT("recv-embedded-ptr", func(t *T) { call(OuterP{T: t}) })
	P("recv-time-json", func() pair {
		t := heap(struct{ At time.Time }{time.Unix(5, 0).UTC()})
		return pair{func() { json.Marshal(t) }, func() { t.At = time.Time{} }}
	})
	P("promoted-ptr-field", func() pair {
		o := heap(OuterPM{PM: &PM{}})
		return pair{func() { call(o) }, func() { o.PM = &PM{} }}
	})
	// fresh memory
	P("fresh-literal", func() pair {
		p := heap[*T](nil)
		return pair{func() { hide(p, &T{1, 2}) }, func() {
			if t := peek(p); t != nil {
				sinkI = t.x
			}
		}}
	})
	// select, range, for
	onInts("select-target", func(s []int) {
		c := make(chan int, 1)
		c <- 1
		select {
		case s[0] = <-c:
		default:
		}
	})
	onInts("select-target-call", func(s []int) {
		c := make(chan int, 1)
		c <- 1
		select {
		case s[zero()] = <-c:
		default:
		}
	})
	onInts("range-target", func(s []int) {
		for s[0] = range 2 {
		}
	})
	onInts("for-post-call", func(s []int) {
		for i := 0; i < 2; i += 1 + zero() + s[0]*zero() {
			sinkA = func() int { return i }
		}
	})
	onInts("defer-clear", func(s []int) { defer clear(s) })
	onInts("defer-copy", func(s []int) { defer copy(s, []int{1}) })
	onMap("defer-delete", func(m map[string]int) { defer delete(m, "a") })
	onMap("defer-clear-map", func(m map[string]int) { defer clear(m) })
	onInts("loop-out-of-bounds", func(s []int) {
		defer func() { recover() }()
		for i := 0; i < 5+zero(); i++ {
			sinkI += s[i]
		}
	})
	// generics without a core type
	onBytes("generic-index", func(b []byte) { gidx(b) })
	onBytes("generic-append", func(b []byte) { sinkBs = gappend(b) })
	onInts("generic-clear", func(s []int) { gclear(s) })
	P("generic-len-map", func() pair { m := *heap(map[int]int{}); return pair{func() { glen(m) }, func() { m[1] = 1 }} })
	onBytes("time-unmarshal", func(b []byte) { var t time.Time; t.UnmarshalText(b) })
	// bytes and strings
	onBytes("string-conv", func(b []byte) { sinkS = string(b) })
	onBytes("string-conv-compare", func(b []byte) { sinkB = string(b) == sinkS })
	onBytes("string-conv-concat", func(b []byte) { sinkS = "a" + string(b) })
	onBytes("string-conv-mapkey", func(b []byte) { sinkI = map[string]int{"a": 1}[string(b)] })
	onBytes("string-conv-switch", func(b []byte) {
		switch string(b) {
		case "a":
			sinkI++
		}
	})
	onBytes("string-conv-range", func(b []byte) {
		for range string(b) {
		}
	})
	onBytes("bytes-equal", func(b []byte) { sinkB = bytes.Equal(b, make([]byte, 40)) })
	onBytes("bytes-compare", func(b []byte) { sinkI = bytes.Compare(b, make([]byte, 40)) })
	onBytes("bytes-indexbyte", func(b []byte) { sinkI = bytes.IndexByte(b, 0) })
	onBytes("bytes-clone", func(b []byte) { sinkBs = bytes.Clone(b) })
	onBytes("bytes-buffer-write", func(b []byte) { new(bytes.Buffer).Write(b) })
	onBytes("builder-write", func(b []byte) { new(strings.Builder).Write(b) })
	onBytes("array-conv", func(b []byte) { sinkA = [32]byte(b) })
	onBytes("binary-uint64", func(b []byte) { sinkI = int(binary.BigEndian.Uint64(b)) })
	onBytes("sha256", func(b []byte) { sinkA = sha256.Sum256(b) })
	onBytes("crc32", func(b []byte) { sinkA = crc32.ChecksumIEEE(b) })
	onBytes("maphash", func(b []byte) { sinkA = maphash.Bytes(maphash.MakeSeed(), b) })
	onBytes("subtle-xor", func(b []byte) { subtle.XORBytes(make([]byte, 40), b, b) })
	onBytes("utf8-valid", func(b []byte) { sinkB = utf8.Valid(b) })
	onBytes("big-setbytes", func(b []byte) { new(big.Int).SetBytes(b) })
	onBytes("file-write", func(b []byte) { f, _ := os.OpenFile(os.DevNull, os.O_WRONLY, 0); f.Write(b) })
	onBytes("file-readat", func(b []byte) { f, _ := os.Open("/dev/zero"); f.ReadAt(b, 0) })
	onBytes("readfull", func(b []byte) { io.ReadFull(strings.NewReader("abc"), b) })
	onBytes("runtime-stack", func(b []byte) { runtime.Stack(b, false) })
	onBytes("ustr-index", func(b []byte) { sinkI = int(us(b)[0]) })
	onBytes("ustr-range", func(b []byte) {
		for _, r := range us(b) {
			sinkI += int(r)
		}
	})
	onBytes("ustr-tobytes", func(b []byte) { sinkBs = []byte(us(b)) })
	onBytes("ustr-torunes", func(b []byte) { sinkRs = []rune(us(b)) })
	onBytes("ustr-copy", func(b []byte) { copy(*heap(make([]byte, 40)), us(b)) })
	onBytes("ustr-concat", func(b []byte) { sinkS = us(b) + "x" })
	onBytes("ustr-clone", func(b []byte) { sinkS = strings.Clone(us(b)) })
	onBytes("ustr-atoi", func(b []byte) { sinkI, _ = strconv.Atoi(us(b)[:4]) })
	onBytes("ustr-sprintf", func(b []byte) { sinkS = fmt.Sprintf("%s", us(b)) })
	onBytes("ustr-unique", func(b []byte) { sinkA = unique.Make(us(b)) })
	onBytes("unsafe-slice", func(b []byte) { sinkI = int(unsafe.Slice((*uint32)(unsafe.Pointer(&b[0])), 2)[0]) })
	onBytes("unsafe-cast", func(b []byte) { sinkI = *(*int)(unsafe.Pointer(&b[0])) })
	// reflect
	onInts("reflect-copy-dst", func(s []int) { reflect.Copy(reflect.ValueOf(s), reflect.ValueOf([]int{1})) })
	onInts("reflect-copy-src", func(s []int) { reflect.Copy(reflect.ValueOf([]int{1}), reflect.ValueOf(s)) })
	onInts("reflect-append", func(s []int) { reflect.Append(reflect.ValueOf(s), reflect.ValueOf(1)) })
	onInts("reflect-grow", func(s []int) { reflect.ValueOf(&s).Elem().Grow(100) })
	onInts("reflect-clear", func(s []int) { reflect.ValueOf(s).Clear() })
	onInts("reflect-setzero", func(s []int) { reflect.ValueOf(s).Index(0).SetZero() })
	onInts("reflect-setint", func(s []int) { reflect.ValueOf(s).Index(0).SetInt(1) })
	onInts("reflect-deepequal", func(s []int) { reflect.DeepEqual(s, []int{4, 3, 2, 1}) })
	onInts("sort-slice", func(s []int) { sort.Slice(s, func(i, j int) bool { return i > j }) })
	onInts("slices-sort", func(s []int) { slices.Sort(s) })
	onInts("slices-clone", func(s []int) { sinkA = slices.Clone(s) })
	onInts("slices-grow", func(s []int) { sinkA = slices.Grow(s, 100) })
	onInts("slices-values", func(s []int) { sinkA = slices.Collect(slices.Values(s)) })
	onInts("append-grow", func(s []int) { sinkA = append(s, 1) })
	onInts("make-copy", func(s []int) { d := make([]int, len(s)); copy(d, s); sinkA = d })
	onT("reflect-iszero", func(t *T) { sinkB = reflect.ValueOf(t).Elem().IsZero() })
	onT("reflect-setzero-struct", func(t *T) { reflect.ValueOf(t).Elem().SetZero() })
	onT("reflect-call-arg", func(t *T) { reflect.ValueOf(func(T) {}).Call([]reflect.Value{reflect.ValueOf(t).Elem()}) })
	onT("reflect-send", func(t *T) { reflect.ValueOf(make(chan T, 1)).Send(reflect.ValueOf(t).Elem()) })
	onT("reflect-setmapindex-value", func(t *T) { reflect.ValueOf(map[int]T{}).SetMapIndex(reflect.ValueOf(1), reflect.ValueOf(t).Elem()) })
	onT("reflect-mapindex-key", func(t *T) { reflect.ValueOf(map[T]int{{}: 1}).MapIndex(reflect.ValueOf(t).Elem()) })
	onT("struct-compare", func(t *T) { sinkB = *t == T{1, 5} })
	onT("struct-box", func(t *T) { sinkA = *t })
	onT("struct-mapkey", func(t *T) { sinkI = map[T]int{{}: 1}[*t] })
	onT("struct-send", func(t *T) { make(chan T, 1) <- *t })
	onT("struct-new-expr", func(t *T) { sinkA = new(*t) })
	onT("struct-recv", func(t *T) { c := make(chan T, 1); c <- T{}; *t = <-c })
	onT("errors-as", func(t *T) { errors.As(T{5, 6}, t) })
	onMap("reflect-mapkeys", func(m map[string]int) { reflect.ValueOf(m).MapKeys() })
	onMap("reflect-maprange", func(m map[string]int) { reflect.ValueOf(m).MapRange().Next() })
	onMap("reflect-maplen", func(m map[string]int) { reflect.ValueOf(m).Len() })
	onMap("reflect-mapindex", func(m map[string]int) { reflect.ValueOf(m).MapIndex(reflect.ValueOf("a")) })
	onMap("reflect-seq", func(m map[string]int) {
		for range reflect.ValueOf(m).Seq2() {
		}
	})
	onMap("fmt-map", func(m map[string]int) { sinkS = fmt.Sprint(m) })
	onMap("json-map", func(m map[string]int) { json.Marshal(m) })
	onMap("maps-clone", func(m map[string]int) { sinkA = maps.Clone(m) })
	onMap("maps-keys", func(m map[string]int) { sinkA = slices.Collect(maps.Keys(m)) })
	onMap("maps-copy", func(m map[string]int) { maps.Copy(map[string]int{}, m) })
	onMap("map-len", func(m map[string]int) { sinkI = len(m) })
	// sync types
	P("failed-cas", func() pair {
		f, n := heap(atomic.Int32{}), heap(0)
		return pair{func() { *n = 1; f.CompareAndSwap(5, 6) }, func() { f.Load(); sinkI = *n }}
	})
	P("store-after-store", func() pair {
		f, n := heap(atomic.Int32{}), heap(0)
		return pair{func() { *n = 1; f.Store(1) }, func() { f.Store(2); f.Load(); sinkI = *n }}
	})
}

func main() {
	if len(os.Args) == 1 {
		fmt.Println(strings.Join(slices.Sorted(maps.Keys(probes)), "\n"))
		return
	}
	p := probes[os.Args[1]]()
	if os.Args[2] == "ba" {
		p.a, p.b = p.b, p.a
	}
	var wg sync.WaitGroup
	wg.Go(p.a)
	wg.Go(func() { time.Sleep(25 * time.Millisecond); p.b() })
	time.Sleep(30 * time.Millisecond)
	wg.Wait()
	fmt.Println("done")
}
