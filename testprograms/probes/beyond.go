package main

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"hash/crc32"
	"math/big"
	"reflect"
)

// These make their access in the standard library's assembly, or in the runtime.

// onBlocks is onBytes for enough bytes that the assembly works on them in place. The other function reads or writes one.
func onBlocks(name string, writes bool, use func(b []byte)) {
	on(name, empty[[512]byte], func(b *[512]byte) { use(b[:]) }, func(b *[512]byte) {
		if writes {
			sinkI = int(b[3])
		} else {
			b[3] = 1
		}
	})
}

func must[X any](x X, err error) X {
	if err != nil {
		panic(err)
	}
	return x
}

func newAES() cipher.Block { return must(aes.NewCipher(make([]byte, 16))) }
func newGCM() cipher.AEAD  { return must(cipher.NewGCM(newAES())) }
func zeros(n int) []byte   { return make([]byte, n) }

func onWords(name string, use func(z, x *big.Int)) {
	on(name, func() [8]big.Word { return [8]big.Word{1, 2, 3, 4, 5, 6, 7, 8} },
		func(w *[8]big.Word) { use(new(big.Int), new(big.Int).SetBits(w[:])) }, func(w *[8]big.Word) { w[3] = 9 })
}

func init() {
	onBlocks("bytes-count", false, func(b []byte) { bytes.Count(b, []byte{7}) })
	onBlocks("bytes-index", false, func(b []byte) { bytes.Index(b[:32], []byte{7, 7}) })
	onBlocks("clean-indexbyte-found-before", false, func(b []byte) { bytes.IndexByte(b, 0) })
	onBlocks("clean-compare-differs-before", false, func(b []byte) { bytes.Compare(b, []byte{7, 7, 7, 7}) })
	onBlocks("deepequal-bytes", false, func(b []byte) { reflect.DeepEqual(b, zeros(512)) })

	onBlocks("md5-blocks", false, func(b []byte) { md5.Sum(b) })
	onBlocks("sha1-blocks", false, func(b []byte) { sha1.Sum(b) })
	onBlocks("sha256-blocks", false, func(b []byte) { sha256.Sum256(b) })
	onBlocks("sha512-blocks", false, func(b []byte) { sha512.Sum512(b) })
	onBlocks("sha3-blocks", false, func(b []byte) { sha3.Sum256(b) })
	onBlocks("crc32-castagnoli", false, func(b []byte) { crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)) })
	onBlocks("clean-sha256-neighbour", false, func(b []byte) { sha256.Sum256(b[4:]) })
	onBlocks("clean-sha256-both-read", true, func(b []byte) { sha256.Sum256(b) })

	onBlocks("aes-source", false, func(b []byte) { newAES().Encrypt(zeros(16), b) })
	onBlocks("aes-result", true, func(b []byte) { newAES().Decrypt(b, zeros(16)) })
	onBlocks("aes-ctr", true, func(b []byte) { cipher.NewCTR(newAES(), zeros(16)).XORKeyStream(b, zeros(512)) })
	onBlocks("aes-cbc", false, func(b []byte) { cipher.NewCBCEncrypter(newAES(), zeros(16)).CryptBlocks(zeros(512), b) })
	onBlocks("aes-gcm-seal", false, func(b []byte) { newGCM().Seal(nil, zeros(12), b, nil) })
	onBlocks("aes-gcm-data", false, func(b []byte) { newGCM().Seal(nil, zeros(12), nil, b) })
	onBlocks("aes-gcm-open", true, func(b []byte) {
		must(newGCM().Open(b[:0], zeros(12), newGCM().Seal(nil, zeros(12), zeros(64), nil), nil))
	})

	onWords("big-add", func(z, x *big.Int) { z.Add(x, x) })
	onWords("big-sub", func(z, x *big.Int) { z.Sub(z.Lsh(big.NewInt(1), 999), x) })
	onWords("big-mul", func(z, x *big.Int) { z.Mul(x, big.NewInt(3)) })
	onWords("big-shift", func(z, x *big.Int) { z.Lsh(x, 3) })
}
