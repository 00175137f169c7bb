package object

import (
	"crypto/sha256"
	"fmt"
	"slices"
)

// Refer returns a variable, or a function in assembly, that the linker is to find by its name.
func (f *File) Refer(name string) *Symbol {
	if i := slices.IndexFunc(f.added, func(s *Symbol) bool { return s.Name == name }); i >= 0 {
		return f.added[i]
	}
	s := &Symbol{Name: name, reference: f.referenceTo(len(f.Symbols) + len(f.added))}
	f.added = append(f.added, s)
	return s
}

// Like returns an empty symbol with the name and kind of another, for [File.Define]. The linker will not look it up by that name.
func Like(model *Symbol) *Symbol {
	const static = 0xffff
	s := &Symbol{Name: model.Name, record: slices.Clone(model.record)}
	if s.Name != "" { // for an external link, a static symbol must have a name
		le.PutUint16(s.record[symbolABIField:], static)
	}
	s.record[symbolFlagsField] &^= flagShared
	s.record[symbolFlagsField+1] &^= flagLinkname
	return s
}

// Define adds a symbol from [Like]. The linker puts such a function after the package's ordinary ones.
func (f *File) Define(s *Symbol) {
	le.PutUint32(s.reference[:], uint32(highestPackage-slices.Index(ownBlocks, blockSymbols)))
	le.PutUint32(s.reference[4:], uint32(f.first(blockSymbols+1)+len(f.defined)))
	s.changed, f.defined = true, append(f.defined, s)
}

// Bytes returns the edited archive. The file cannot be used afterwards.
func (f *File) Bytes() []byte {
	var edited [blocks - 1][]byte
	for b := range edited {
		edited[b] = slices.Clip(f.block(b))
	}
	f.writeSymbols(&edited)
	// A name may lie anywhere in the file. After the last symbol's data, it moves no other name.
	names := f.offsets[0] - f.start + len(f.added)*symbolSize
	for _, block := range edited[:blockData] {
		names += len(block)
	}
	for _, s := range f.added {
		var record [symbolSize]byte
		le.PutUint32(record[:], uint32(len(s.Name)))
		le.PutUint32(record[4:], uint32(names+len(edited[blockData])))
		edited[blockReferred] = append(edited[blockReferred], record[:]...)
		edited[blockData] = append(edited[blockData], s.Name...)
	}
	end := f.offsets[0]
	for b, block := range edited {
		end += len(block)
		le.PutUint32(f.archive[f.start+firstBlockOffset+4*(b+1):], uint32(end-f.start))
	}
	copy(f.archive[f.member+memberSizeField:], fmt.Sprintf("%-10d", end-f.member-memberSize))
	parts := append([][]byte{f.archive[:f.offsets[0]]}, edited[:]...)
	return slices.Concat(append(parts, make([]byte, end%2))...)
}

// writeSymbols makes anew the blocks that hold what symbols have, and their indexes.
func (f *File) writeSymbols(edited *[blocks - 1][]byte) {
	var all []*Symbol
	for i := range f.Symbols[:f.first(blockReferred)] {
		all = append(all, &f.Symbols[i])
		f.rehash(i)
	}
	all = slices.Insert(all, f.first(blockSymbols+1), f.defined...)
	relocs, aux, data := make([]byte, 0, 2*len(f.block(blockRelocs))), []byte(nil), make([]byte, 0, 2*len(f.block(blockData)))
	relocIndex, auxIndex, dataIndex := make([]byte, 4), make([]byte, 4), make([]byte, 4)
	for _, s := range all {
		if s.changed {
			le.PutUint32(s.record[symbolSizeField:], uint32(len(s.Data)))
			le.PutUint32(s.record[symbolAlignField:], max(le.Uint32(s.record[symbolAlignField:]), uint32(s.Align)))
		}
		for _, r := range s.Relocs {
			le.PutUint32(r.record[:], uint32(r.Offset))
			le.PutUint64(r.record[7:], uint64(r.Addend))
			if r.Target != nil && r.Target.reference != [8]byte{} {
				copy(r.record[15:], r.Target.reference[:])
			}
			relocs = append(relocs, r.record[:]...)
		}
		for _, a := range s.Aux {
			if a.Symbol != nil && a.Symbol.reference != [8]byte{} {
				a.reference = a.Symbol.reference
			}
			aux = append(append(aux, byte(a.Kind)), a.reference[:]...)
		}
		data = append(data, s.Data...)
		relocIndex = le.AppendUint32(relocIndex, uint32(len(relocs)/relocSize))
		auxIndex = le.AppendUint32(auxIndex, uint32(len(aux)/auxSize))
		dataIndex = le.AppendUint32(dataIndex, uint32(len(data)))
	}
	for _, s := range f.defined {
		edited[blockSymbols] = append(edited[blockSymbols], s.record...)
	}
	edited[blockRelocs], edited[blockAux], edited[blockData] = relocs, aux, data
	edited[blockRelocIndex], edited[blockAuxIndex], edited[blockDataIndex] = relocIndex, auxIndex, dataIndex
}

// rehash follows a change to symbol i, since the linker keeps one of all the symbols with a hash.
func (f *File) rehash(i int) {
	if s := &f.Symbols[i]; s.changed && i >= f.first(blockHashed) && i < f.first(blockNamed) {
		hash := f.block(blockHashes)[(i-f.first(blockHashed))*hashSize:][:hashSize]
		sum := sha256.Sum256(slices.Concat(hash, s.Data))
		copy(hash, sum[:])
	}
}
