package layout

import (
	"slices"

	"github.com/rpt/rpt/internal/build/object"
)

// updateEntry updates the function's DWARF 5 entry, and the lists of pcs that it refers to.
func (fn *function) updateEntry(info *object.Symbol) error {
	entry := fn.draft(info)
	for _, kind := range []object.AuxKind{object.DwarfLocations, object.DwarfRanges} {
		lists := find(fn.Symbol, kind)
		if lists == nil {
			continue
		}
		starts, err := fn.updateLists(lists, kind == object.DwarfLocations)
		if err != nil {
			return err
		}
		for i, r := range entry.Relocs {
			if start, ok := starts[r.Addend]; r.Target == lists && !ok {
				return errUnexpected
			} else if r.Target == lists {
				entry.Relocs[i].Addend = start
			}
		}
	}
	// The function's size follows its address.
	i := slices.IndexFunc(entry.Relocs, func(r object.Reloc) bool { return r.Target == fn.Symbol })
	if i < 0 {
		return errUnexpected
	}
	from := entry.Relocs[i].Offset + entry.Relocs[i].Size
	size := reader{data: entry.Data, at: from}
	if size.unsigned() != len(fn.Data) {
		return errUnexpected
	}
	entry.Data = slices.Replace(entry.Data, from, size.at, appendUnsigned(nil, fn.parts[0].size)...)
	grown := len(entry.Data) - len(info.Data)
	for i, r := range entry.Relocs {
		if r.Offset > from {
			entry.Relocs[i].Offset += grown
		}
		if r.Target == info && r.Addend > int64(from) {
			entry.Relocs[i].Addend += int64(grown)
		}
	}
	return nil
}

// Entries of location lists and range lists have the same codes.
const (
	endOfList   = 0
	baseAddress = 1
	offsetPair  = 4
)

// updateLists narrows each range to its hot part, and returns the new offset of each list by its old one.
// Within a hook or the watched copy, then, a debugger sees lines but no variables.
func (fn *function) updateLists(s *object.Symbol, located bool) (starts map[int64]int64, err error) {
	hotFrom := make([]int, len(fn.code)+1) // for each old instruction, where the first hot one from there on is
	hotFrom[len(fn.code)] = fn.parts[0].mainSize
	for i, in := range slices.Backward(fn.code) {
		if hotFrom[i] = hotFrom[i+1]; in.hot {
			hotFrom[i] = in.offset - in.padding
		}
	}
	narrow := func(old int) int { return hotFrom[fn.index[min(uint(old), uint(len(fn.Data)))]] }
	r, draft, starts := reader{data: s.Data}, fn.draft(s), map[int64]int64{}
	draft.Data = nil
	for r.more() {
		list := len(starts)
		starts[int64(r.at)] = int64(len(draft.Data))
		if r.byte() != baseAddress || list >= len(s.Relocs) || s.Relocs[list].Offset != r.at {
			return nil, errUnexpected
		}
		draft.Relocs[list].Offset = len(draft.Data) + 1
		draft.Data = append(append(draft.Data, baseAddress), r.take(s.Relocs[list].Size)...)
		for code := r.byte(); code != endOfList; code = r.byte() {
			from, to, rest := r.unsigned(), r.unsigned(), r.at
			if located {
				r.take(r.unsigned())
			}
			if code != offsetPair {
				return nil, errUnexpected
			}
			if from, to = narrow(from), narrow(to); from < to {
				draft.Data = append(appendUnsigned(appendUnsigned(append(draft.Data, offsetPair), from), to), s.Data[rest:r.at]...)
			}
		}
		draft.Data = append(draft.Data, endOfList)
	}
	if r.failed || len(starts) != len(s.Relocs) {
		return nil, errUnexpected
	}
	return starts, nil
}
