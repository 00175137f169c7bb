package trace

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/rpt/rpt/detector"
	"github.com/rpt/rpt/internal/linked/encode"
)

var errCutRecord = errors.New("a record runs past the end of its part of the file")

// A scanner reads the fields of records. After an error it returns zeros.
type scanner struct {
	data []byte
	at   int
	err  error
}

func (s *scanner) fail(err error) {
	if s.at = len(s.data); s.err == nil {
		s.err = err
	}
}

func (s *scanner) varint() uint64 {
	if s.at < len(s.data) && s.data[s.at] < 0x80 {
		s.at++
		return uint64(s.data[s.at-1])
	}
	x, n := binary.Uvarint(s.data[s.at:])
	switch {
	case n == 0:
		s.fail(errCutRecord)
	case n < 0:
		s.fail(errors.New("a number has more than 64 bits"))
	default:
		s.at += n
	}
	return x
}

// delta returns a signed difference, modulo 2⁶⁴.
func (s *scanner) delta() uint64 {
	x := s.varint()
	return x>>1 ^ -(x & 1)
}

func (s *scanner) name() string {
	n := s.varint()
	if n > encode.MaxName || int(n) > len(s.data)-s.at {
		s.fail(fmt.Errorf("a name of %d bytes does not fit", n))
		return ""
	}
	s.at += int(n)
	return string(s.data[s.at-int(n) : s.at])
}

var opOfCode = [encode.CodeMask + 1]detector.Op{
	encode.CodeAcquire:    detector.OpAcquire,
	encode.CodeRelease:    detector.OpRelease,
	encode.CodeMerge:      detector.OpMerge,
	encode.CodeExchange:   detector.OpExchange,
	encode.CodeLock:       detector.OpLock,
	encode.CodeUnlock:     detector.OpUnlock,
	encode.CodeFork:       detector.OpFork,
	encode.CodeJoin:       detector.OpJoin,
	encode.CodeEnd:        detector.OpEnd,
	encode.CodeAcquireAll: detector.OpAcquireAll,
	encode.CodeFree:       detector.OpFree,
}

// decode fills events from the start of a block. It returns the events and bytes that were valid.
func decode(events []detector.Event, data []byte) (n, used int, err error) {
	s := scanner{data: data}
	var thread, addr, object, site uint64
	for i := range events {
		start := s.at
		if start == len(data) {
			return i, start, errCutRecord
		}
		tag := data[start]
		s.at++
		if tag&encode.NewThread != 0 {
			thread += s.delta()
		}
		code, e := tag&encode.CodeMask, &events[i]
		*e = detector.Event{Op: opOfCode[code], Thread: detector.Thread(thread)}
		switch {
		case code < encode.CodeAcquire || code == encode.CodeFree:
			addr += s.delta()
			class := tag >> encode.SizeShift & encode.SizeMask
			if e.Addr, e.Size = addr, 1<<class; class == encode.SizeExplicit {
				e.Size = s.varint()
			}
			if code == encode.CodeFree {
				e.Thread = 0
			} else {
				site += s.delta()
				e.Kind, e.Context = detector.Kind(code), detector.Context(site)
			}
			if e.Size-1 >= encode.MaxSize || addr > encode.MaxAddr {
				s.fail(fmt.Errorf("%d bytes at %#x are no range of memory", e.Size, e.Addr))
			} else if site >= encode.MaxSites {
				s.fail(fmt.Errorf("site number %d is too large", site))
			}
		case code <= encode.CodeUnlock:
			object += s.delta()
			e.Addr = object
		case code <= encode.CodeJoin:
			e.Addr = thread + s.delta()
		case code > encode.CodeFree:
			s.fail(fmt.Errorf("unknown record %#02x", tag))
		}
		if s.err != nil {
			return i, start, s.err
		}
	}
	return len(events), s.at, nil
}
