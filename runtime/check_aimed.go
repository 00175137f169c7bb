package runtime

import (
	"github.com/rpt/rpt/internal/linked/budget"
	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/protocol"
	"github.com/rpt/rpt/internal/linked/sparse"
	"github.com/rpt/rpt/runtime/internal/abi"
)

// These give an access to the aimed window's engine. They run on the system stack.

func describeAccess(gp *g, addr, size uintptr, kind uint8) sparse.Access {
	return sparse.Access{Addr: addr, Size: size, Kind: kind, Goroutine: threadID(gp)}
}

// logAimed logs an access. Unless pc is 0, its stack is that and the frames from fp outwards.
func logAimed(gp *g, access *sparse.Access, name uint64, place focus.ID, pc, fp uintptr) {
	span := spanOfHeap(access.Addr)
	if span == nil && !isGlobal(access.Addr) {
		return
	}
	if pc == 0 {
		fp = gp.sched.bp
	}
	ours, head := sideOf(gp, place), [frameWords]uint64{nameWord: name, originWord: uint64(gp.gopc)}
	ours.put(&head)
	access.Stack = stackOf(gp, &head, pc, fp)
	var met sparse.Meetings
	if !aimer().Log(&gp.rpt.aimed, access, &met) {
		return
	}
	if aimer().Ends(access, place != 0) {
		breakHolds()
	}
	if span != nil {
		noteStamped(span, access.Addr, min(access.Size, sparse.MaxSize))
	}
	if place != 0 {
		countMeetings(gp, &ours, &met)
		if crash.noted.Load() && crash.faulty.Load() == 0 && access.Kind&protocol.Write != 0 && crash.writer.CompareAndSwap(0, gp.goid) {
			crash.writerStack = keepStack(access.Stack)
			crash.met.Store(true)
		}
	}
	for i := range met.List[:met.Count] {
		// Where every event is checked, the other engine finds the race too, and knows more of it.
		if m := &met.List[i]; m.Order == sparse.Unordered && !control.whole {
			findings.add(nil, live.Race{
				Addr:     uint64(m.Addr),
				Current:  live.Access{Thread: access.Goroutine, Kind: live.Kind(access.Kind), Context: keepStack(access.Stack)},
				Previous: live.Access{Thread: m.Earlier.Goroutine(), Kind: live.Kind(m.Earlier.Kind()), Context: keepStack(m.Earlier.Stack)},
			})
		}
	}
}

func keepStack(stack sparse.Stack) live.Context {
	e := &aimer().Engine
	return live.Context(e.Raced.Keep(&e.Stacks, stack))
}

const mostFrames = sparse.MaxWords - frameWords - 1

// stackOf mostly needs only the hash of a stack, since the engine has it already.
func stackOf(gp *g, head *[frameWords]uint64, pc, fp uintptr) sparse.Stack {
	stacks, hash := &aimer().Engine.Stacks, sparse.Hash(0)
	for _, word := range head {
		hash = hash.With(word)
	}
	if hasFramePointers && pc == 0 { // the usual case, with no call for each frame
		for n, fp := 0, fp; n < mostFrames && onStack(gp, fp); n, fp = n+1, callerFrame(fp) {
			hash = hash.With(uint64(returnAddress(fp)))
		}
	} else {
		eachCall(gp, pc, fp, func(pc uintptr) bool {
			hash = hash.With(uint64(pc))
			return true
		})
	}
	if stack, ok := stacks.Find(hash); ok {
		return stack
	}
	return addStack(gp, hash, head, pc, fp)
}

//go:noinline
func addStack(gp *g, hash sparse.Hash, head *[frameWords]uint64, pc, fp uintptr) sparse.Stack {
	var words stackWords
	n := copy(words[:], head[:])
	eachCall(gp, pc, fp, func(pc uintptr) bool {
		words[n] = uint64(pc)
		n++
		return true
	})
	gp.rpt.aimed.Cost += budget.StampCost
	return aimer().Engine.Stacks.Add(hash, words[:n])
}

// eachCall calls do with the return addresses of a stack, from the innermost, as long as that returns true.
func eachCall(gp *g, pc, fp uintptr, do func(pc uintptr) bool) {
	if pc == 0 && !hasFramePointers {
		unwindCalls(gp, do)
		return
	}
	more := pc == 0 || do(pc)
	for n := 0; more && n < mostFrames && onStack(gp, fp); n, fp = n+1, callerFrame(fp) {
		more = do(returnAddress(fp))
	}
}

// unwindCalls is eachCall by Go's own tables, which also know a function that a signal has interrupted.
func unwindCalls(gp *g, do func(pc uintptr) bool) {
	var u unwinder
	u.init(gp, unwindSilentErrors)
	for range mostFrames { // the first frame only marks the switch to the system stack
		if u.next(); !u.valid() {
			return
		}
		pc := u.frame.pc
		if u.calleeFuncID == abi.FuncID_sigpanic {
			pc++ // it is that of the instruction itself
		}
		if !do(pc) {
			return
		}
	}
}

// A span has a bit for each of its parts that may have stamps. So a sweep finds those of the objects that it frees, and most find none.
const spanParts = 32

// partShift gives the parts a size that is a power of two, and together at least that of the span's objects.
func partShift(s *mspan) (shift uint) {
	for shift = 8; spanParts<<shift < uintptr(s.nelems)*s.elemsize; shift++ {
	}
	return shift
}

// noteStamped comes after the stamp is written, since a sweep takes the bits before it looks at the stamps.
func noteStamped(s *mspan, addr, size uintptr) {
	shift := partShift(s)
	first, last := (addr-s.base())>>shift, min((addr+size-1-s.base())>>shift, spanParts-1)
	if checksInvariants {
		invariant(first < spanParts, "a stamp lies beyond the parts of its span")
	}
	if bits := uint32(uint64(2)<<last - 1<<first); s.rpt.Load()&bits != bits {
		s.rpt.Or(bits)
	}
}

// forgetUnmarked drops the stamps on the objects of s that are about to be freed.
func forgetUnmarked(s *mspan) {
	var left uint32
	end := s.base() + uintptr(s.nelems)*s.elemsize
	bits, size, cost := s.rpt.Swap(0), uintptr(1)<<partShift(s), int64(0)
	isAlive := func(addr uintptr) bool {
		i := s.objIndex(addr)
		return i < uintptr(s.nelems) && s.markBitsForIndex(i).isMarked()
	}
	if s.nelems == 1 && isAlive(s.base()) {
		bits, left = 0, bits
	}
	for part := range uintptr(spanParts) {
		if bits>>part&1 != 0 {
			cost += int64(size) * budget.ForgetCost / 256
			if from := s.base() + part*size; aimer().Engine.Forget(from, min(from+size, end), isAlive) {
				left |= 1 << part
			}
		}
	}
	s.rpt.Or(left)
	funds.SpendOnAiming(cost)
}
