// Package object edits the symbols in an archive from Go's compiler.
//
// The object file in the archive is a header and a series of blocks. Those that describe symbols
// are tables of fixed-size records, and are named by their place in a block. So an edit can change any, and add more at a block's end.
package object

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// ErrFormat is the error for an archive that is not laid out as expected.
var ErrFormat = errors.New("the compiler's archive has an unknown layout: install a newer rptinstrument")

// A Symbol is a function or some data, or only the name of one that is defined elsewhere.
type Symbol struct {
	Name    string
	Data    []byte
	Relocs  []Reloc
	Aux     []Aux
	Align   int // if Set is called, the least alignment to give it
	record  []byte
	changed bool

	reference [8]byte // how a relocation names it; zero if the file only numbers it
}

// Set gives s new contents. It must be called after any change, also one to its relocations, which stay in order.
func (s *Symbol) Set(data []byte) { s.Data, s.changed = data, true }

// Nosplit reports whether s is a function that does not check its stack.
func (s *Symbol) Nosplit() bool { return s.record[symbolFlagsField]&flagNosplit != 0 }

// Initialises reports whether s is a package's initialiser, whose calls the linker edits.
func (s *Symbol) Initialises() bool { return s.record[symbolFlagsField+1]&flagInitialiser != 0 }

// A Reloc is a place in a symbol that the linker fills in.
type Reloc struct {
	Offset, Size int
	Addend       int64
	Target       *Symbol // nil if it has no name here
	record       [relocSize]byte
}

// A RelocKind says what the linker puts in.
type RelocKind uint16

// Some kinds of [Reloc], as the compiler numbers them.
const (
	AddressARM64  RelocKind = 3  // in ADRP and ADD
	TextOffset    RelocKind = 5  // from the start of all code
	CallAMD64     RelocKind = 7  // in a call or a jump
	CallARM64     RelocKind = 9  // likewise
	DistanceAMD64 RelocKind = 14 // from the end of the place
	MethodOffset  RelocKind = 26 // in a type's table of methods
	LoadByteARM64 RelocKind = 37 // in ADRP and MOVBU
)

// Kind returns the kind of r.
func (r Reloc) Kind() RelocKind { return RelocKind(le.Uint16(r.record[5:])) }

// NewReloc returns a relocation. Its target is one of the file's symbols, or from [File.Refer] or [Like].
func NewReloc(kind RelocKind, offset, size int, addend int64, target *Symbol) Reloc {
	r := Reloc{Offset: offset, Size: size, Addend: addend, Target: target}
	r.record[4] = byte(size)
	le.PutUint16(r.record[5:], uint16(kind))
	return r
}

// An Aux is a symbol that describes another.
type Aux struct {
	Kind   AuxKind
	Symbol *Symbol // nil in a gap of the function's data

	reference [8]byte // as it was read
}

// An AuxKind is what an [Aux] describes.
type AuxKind uint8

// The kinds of [Aux], as the compiler numbers them.
const (
	GoType AuxKind = iota
	FuncInfo
	FuncData
	DwarfInfo
	DwarfLocations
	DwarfRanges
	DwarfLines
	PCStack
	PCFile
	PCLine
	PCInline
	PCData
)

// The blocks that we use, by their place in the header.
const (
	blockSymbols     = 3 // the first of five: numbered, short hashed, hashed, named, and only referred to
	blockHashed      = 5
	blockNamed       = 6
	blockReferred    = 7
	blockHashes      = 10
	blockRelocIndex  = 11
	blockAuxIndex    = 12
	blockDataIndex   = 13
	blockRelocs      = 14
	blockAux         = 15
	blockData        = 16
	blockNames       = 17 // of the symbols that other packages number
	blocks           = 19
	magic            = "\x00go120ld"
	firstBlockOffset = len(magic) + 12
)

// Sizes of records, and places in them.
const (
	symbolSize, symbolSizeField      = 21, 13
	symbolAlignField                 = 17
	symbolABIField, symbolFlagsField = 8, 11
	relocSize                        = 23
	auxSize                          = 9
	hashSize                         = 16

	memberSize, memberSizeField = 60, 48 // of the header of an archive's member
)

// Some flags of a symbol, in the first and in the second byte of those.
const (
	flagShared, flagNosplit       = 1 << 0, 1 << 4
	flagInitialiser, flagLinkname = 1 << 3, 1 << 4
)

var le = binary.LittleEndian

// A File is a parsed archive.
type File struct {
	Symbols []Symbol

	added    []*Symbol // by Refer
	defined  []*Symbol
	builtins []Symbol
	foreign  map[[8]byte]*Symbol
	archive  []byte
	member   int // where the header of the object file's member is
	start    int // of the object file, which ends the archive
	offsets  [blocks]int
}

// Parse reads an archive, and keeps it. Builtins are the names of the runtime's symbols that the compiler refers to by number.
func Parse(archive []byte, builtins []string) (f *File, err error) {
	defer func() {
		if recover() != nil { // an offset out of range
			f, err = nil, ErrFormat
		}
	}()
	f = &File{archive: archive, member: len("!<arch>\n")}
	for _, name := range builtins {
		f.builtins = append(f.builtins, Symbol{Name: name})
	}
	for !bytes.HasPrefix(archive[f.member:], []byte("_go_.o")) {
		f.member += memberSize + (f.size()+1)&^1
	}
	header := bytes.Index(archive[f.member:], []byte("\n!\n"+magic))
	f.start = f.member + header + len("\n!\n")
	for i := range f.offsets {
		f.offsets[i] = f.start + word(archive[f.start+firstBlockOffset:], i)
	}
	if end := f.member + memberSize + f.size(); header < 0 || f.offsets[blocks-1] != end || len(archive) != (end+1)&^1 {
		return nil, ErrFormat
	}
	f.foreign = map[[8]byte]*Symbol{}
	for r := range slices.Chunk(f.block(blockNames), 16) {
		f.foreign[[8]byte(r)] = &Symbol{Name: string(archive[f.start+word(r, 3):][:word(r, 2)])}
	}
	f.Symbols = make([]Symbol, f.first(blockReferred+1))
	for i := range f.Symbols {
		f.readSymbol(i)
	}
	return f, nil
}

// Experiments returns the GOEXPERIMENT settings that were on when an archive was compiled.
func Experiments(archive []byte) []string {
	_, header, _ := bytes.Cut(archive, []byte("go object "))
	header, _, _ = bytes.Cut(header, []byte("\n"))
	_, list, _ := strings.Cut(string(header), " X:")
	return strings.Split(list, ",")
}

func (f *File) size() int {
	size, _ := strconv.ParseUint(strings.TrimSpace(string(f.archive[f.member+memberSizeField:][:10])), 10, 31)
	return int(size)
}

func word(data []byte, i int) int { return int(le.Uint32(data[4*i:])) }

func (f *File) block(b int) []byte { return f.archive[f.offsets[b]:f.offsets[b+1]] }

// first returns the index of the first symbol in a block.
func (f *File) first(b int) int { return (f.offsets[b] - f.offsets[blockSymbols]) / symbolSize }

func (f *File) record(i int) []byte { return f.archive[f.offsets[blockSymbols]+i*symbolSize:] }

// part returns the records of symbol i in a block that has an index.
func (f *File) part(index, b, size, i int) []byte {
	from, to := word(f.block(index), i)*size, word(f.block(index), i+1)*size
	return f.block(b)[from:to:to]
}

func (f *File) readSymbol(i int) {
	s := &f.Symbols[i]
	s.record = f.record(i)[:symbolSize]
	s.Name = string(f.archive[f.start+word(f.record(i), 1):][:word(f.record(i), 0)])
	if s.reference = f.referenceTo(i); i >= f.first(blockReferred) {
		return
	}
	s.Data = f.part(blockDataIndex, blockData, 1, i)
	for r := range slices.Chunk(f.part(blockRelocIndex, blockRelocs, relocSize, i), relocSize) {
		s.Relocs = append(s.Relocs, Reloc{word(r, 0), int(r[4]), int64(le.Uint64(r[7:])), f.resolve(r[15:]), [relocSize]byte(r)})
	}
	for a := range slices.Chunk(f.part(blockAuxIndex, blockAux, auxSize, i), auxSize) {
		s.Aux = append(s.Aux, Aux{AuxKind(a[0]), f.resolve(a[1:]), [8]byte(a[1:])})
	}
}

// A reference is a package and an index. The highest numbers stand for no package, but for a block of this file.
const highestPackage, builtinPackage = 1<<31 - 1, highestPackage - 3

// ownBlocks is indexed by how far below the highest the number is. Indexes in blockNamed run on into blockReferred.
var ownBlocks = []int{blockNamed, blockHashed - 1, blockHashed, highestPackage - builtinPackage: -1, blockSymbols}

// resolve returns the symbol that a reference names.
func (f *File) resolve(reference []byte) *Symbol {
	switch pkg, i := word(reference, 0), word(reference, 1); {
	case pkg == builtinPackage && i < len(f.builtins):
		return &f.builtins[i]
	case pkg != builtinPackage && highestPackage-pkg < len(ownBlocks):
		return &f.Symbols[f.first(ownBlocks[highestPackage-pkg])+i]
	}
	return f.foreign[[8]byte(reference)]
}

// referenceTo is the reverse of resolve, for symbol i.
func (f *File) referenceTo(i int) (reference [8]byte) {
	block := blockNamed
	for i < f.first(block) {
		block--
	}
	le.PutUint32(reference[:], uint32(highestPackage-slices.Index(ownBlocks, block)))
	le.PutUint32(reference[4:], uint32(i-f.first(block)))
	return reference
}
