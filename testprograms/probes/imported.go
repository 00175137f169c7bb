//nolint:errcheck // only the accesses matter
package main

import (
	"bytes"
	"encoding/base64"
	"hash/fnv"
	"math/rand/v2"
	"net/netip"
	"strconv"
)

// These make their access in a package that Go's runtime imports.

func onGenerator(name string, a, b func(*rand.ChaCha8)) {
	on(name, func() rand.ChaCha8 { return *rand.NewChaCha8([32]byte{}) }, a, b)
}

func init() {
	// The other function reads or writes b[3].
	onBlocks("strconv-appendint", true, func(b []byte) { strconv.AppendInt(b[:0], -123, 10) })
	onBlocks("strconv-appenduint", true, func(b []byte) { strconv.AppendUint(b[:3], 5, 16) })
	onBlocks("strconv-appendfloat", true, func(b []byte) { strconv.AppendFloat(b[:0], 1.25, 'g', -1, 64) })
	onBlocks("strconv-appendbool", true, func(b []byte) { strconv.AppendBool(b[:0], true) })
	onBlocks("strconv-append-grows", false, func(b []byte) { strconv.AppendInt(b[:4:4], 1, 10) })
	onBlocks("strconv-appendquote", true, func(b []byte) { strconv.AppendQuote(b[:0], "abc") })
	onBlocks("clean-strconv-stops-short", false, func(b []byte) { strconv.AppendInt(b[:0], 123, 10) })
	onBlocks("clean-strconv-starts-after", false, func(b []byte) { strconv.AppendFloat(b[:4], 1.25, 'g', -1, 64) })
	onBlocks("clean-strconv-no-room", false, func(b []byte) { strconv.AppendInt(b[:2:4], 12345, 10) })

	onBlocks("byteorder-read", false, func(b []byte) { new(netip.Addr).UnmarshalBinary(b[:16]) })
	onBlocks("byteorder-put", true, func(b []byte) { base64.StdEncoding.Decode(b, []byte("AAAAAAAA")) })
	onBlocks("byteorder-append", true, func(b []byte) { fnv.New32().Sum(b[:0]) })
	onBlocks("clean-byteorder-neighbour", false, func(b []byte) { fnv.New32().Sum(b[:4]) })

	onBlocks("bytes-lastindexbyte", false, func(b []byte) { bytes.LastIndexByte(b, 7) })
	onBlocks("bytes-lastindex", false, func(b []byte) { bytes.LastIndex(b, []byte{7, 7}) })
	onBlocks("clean-lastindexbyte-found-after", false, func(b []byte) { bytes.LastIndexByte(b, 0) })
	onBlocks("clean-lastindex-found-after", false, func(b []byte) { bytes.LastIndex(b[:6], []byte{0, 0}) })

	draw := func(c *rand.ChaCha8) { c.Uint64() }
	save := func(c *rand.ChaCha8) { c.MarshalBinary() }
	onGenerator("chacha8-draw", draw, draw)
	onGenerator("chacha8-rand", draw, func(c *rand.ChaCha8) { rand.New(c).IntN(6) })
	onGenerator("chacha8-seed", draw, func(c *rand.ChaCha8) { c.Seed([32]byte{1}) })
	onGenerator("chacha8-marshal", draw, save)
	onGenerator("chacha8-unmarshal", save, func(c *rand.ChaCha8) { c.UnmarshalBinary(must(rand.NewChaCha8([32]byte{}).MarshalBinary())) })
	onGenerator("clean-chacha8-both-marshal", save, save)
	onGenerator("clean-chacha8-refused", draw, func(c *rand.ChaCha8) { c.UnmarshalBinary(zeros(48)) })
	onBlocks("chacha8-read", true, func(b []byte) { rand.NewChaCha8([32]byte{}).Read(b) })
}
