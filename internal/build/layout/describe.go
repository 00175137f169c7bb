package layout

import (
	"slices"

	"github.com/rpt/rpt/internal/build/object"
	"github.com/rpt/rpt/internal/linked/copies"
)

// describe brings the symbols that describe the function up to date, and gives a second part its own.
func (fn *function) describe() error {
	for _, aux := range fn.Aux {
		if err := fn.update(fn.parts[0], aux, fn.draft); err != nil {
			return err
		}
	}
	if !fn.apart {
		return nil
	}
	second := fn.parts[1]
	for _, aux := range fn.Aux {
		switch aux.Kind {
		case object.DwarfLocations, object.DwarfRanges:
			continue
		case object.DwarfInfo:
			// An entry names its code by an index that has room only for the compiler's functions. The linker takes an empty one.
			aux.Symbol = fn.define(aux.Symbol)
			aux.Symbol.Data, aux.Symbol.Relocs, second.Aux = nil, nil, append(second.Aux, aux)
			continue
		}
		err := fn.update(second, aux, func(s *object.Symbol) *object.Symbol {
			aux.Symbol = fn.define(s)
			return aux.Symbol
		})
		if err != nil {
			return err
		}
		second.Aux = append(second.Aux, aux)
	}
	return fn.addMap()
}

// update makes what aux says true of a part. edit returns the symbol to change.
func (fn *function) update(p *part, aux object.Aux, edit func(*object.Symbol) *object.Symbol) (err error) {
	s := aux.Symbol
	switch aux.Kind {
	case object.GoType, object.FuncData: // these hold no pc
	case object.DwarfLocations, object.DwarfRanges: // with the entry that refers to them
	case object.FuncInfo:
		edit(s).Data = fn.infoOf(p)
	case object.PCStack, object.PCFile, object.PCLine, object.PCInline, object.PCData:
		if s != nil && len(s.Data) > 0 {
			edit(s).Data, err = fn.tableOf(p, s)
		}
	case object.DwarfInfo:
		err = fn.updateEntry(s)
	case object.DwarfLines:
		lines := edit(s)
		for i := range lines.Relocs {
			lines.Relocs[i].Target = p.Symbol
		}
		lines.Data, err = fn.linesOf(p, s)
	default:
		err = errUnexpected
	}
	return err
}

// addMap tells the runtime which instructions of the two copies are the same.
func (fn *function) addMap() error {
	var runs []copies.Run
	for _, in := range fn.parts[copies.Plain].placed {
		if in.twin == nil || min(in.size(), in.twin.size()) == 0 {
			continue
		}
		r := copies.Run{Start: [2]uintptr{uintptr(in.offset), uintptr(in.twin.offset)}, Size: uintptr(min(in.size(), in.twin.size()))}
		if n := len(runs) - 1; n >= 0 && r.Start == [2]uintptr{runs[n].Start[0] + runs[n].Size, runs[n].Start[1] + runs[n].Size} {
			runs[n].Size += r.Size
		} else {
			runs = append(runs, r)
		}
	}
	if runs == nil {
		return nil
	}
	table := fn.define(find(fn.Symbol, object.PCStack))
	table.Data, table.Align = copies.Append(make([]byte, 4*len(copies.Header{})), runs), 4
	for i, described := range []*object.Symbol{fn.draft(fn.Symbol), fn.parts[copies.Watched].Symbol} {
		table.Relocs = append(table.Relocs, object.NewReloc(object.TextOffset, 4*i, 4, 0, fn.parts[i].Symbol))
		isData := func(aux object.Aux) bool { return aux.Kind == object.FuncData }
		first := slices.IndexFunc(described.Aux, isData)
		have := len(described.Aux) - len(slices.DeleteFunc(slices.Clone(described.Aux), isData))
		if first < 0 || have > copies.FuncData {
			return errUnexpected
		}
		more := slices.Repeat([]object.Aux{{Kind: object.FuncData}}, copies.FuncData+1-have)
		more[len(more)-1].Symbol = table
		described.Aux = slices.Insert(described.Aux, first+have, more...)
	}
	return nil
}
