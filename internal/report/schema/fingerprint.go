package schema

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"strconv"
)

// A Fingerprint identifies a race across processes and builds. It is written as 16 hex digits.
type Fingerprint uint64

// FingerprintOf computes the fingerprint that the runtime gives to a race between a and b.
func FingerprintOf(a, b Access) Fingerprint {
	x, y := a.hash(), b.hash()
	h := fnv.New64a()
	h.Write(binary.BigEndian.AppendUint64(nil, min(x, y)))
	h.Write(binary.BigEndian.AppendUint64(nil, max(x, y)))
	return Fingerprint(h.Sum64())
}

func (a Access) hash() uint64 {
	var leaf, own string
	if site, ok := a.Site(); ok {
		leaf = a.Stack[0].Function
		if !site.Std {
			own = site.Function
		}
	}
	h := fnv.New64a()
	h.Write([]byte(leaf + "\x00" + own + "\x00" + a.Expression))
	return h.Sum64()
}

func (f Fingerprint) String() string { return fmt.Sprintf("%016x", uint64(f)) }

// MarshalText writes 16 hex digits.
func (f Fingerprint) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads 16 hex digits.
func (f *Fingerprint) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 64)
	if err != nil || len(text) != 16 {
		return fmt.Errorf("fingerprint %.40q is not 16 hex digits", text)
	}
	*f = Fingerprint(n)
	return nil
}
