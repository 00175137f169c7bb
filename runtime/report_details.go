package runtime

import (
	"github.com/rpt/rpt/internal/linked/held"
	"github.com/rpt/rpt/internal/linked/live"
	"github.com/rpt/rpt/internal/linked/printer"
)

// A sighting is what is known of one access of a race, besides its stack.
type sighting struct {
	name uint64
	note held.ID
}

func sightingOf(e *live.Engine, c live.Context) sighting {
	node := e.Node(c)
	s := sighting{name: node.Name}
	if node.Parent != 0 && e.Node(node.Parent).PC < held.IDs {
		s.note = held.ID(e.Node(node.Parent).PC)
	}
	return s
}

// addDetails is only for a race that is new, since finding the names of locks takes long.
func addDetails(race *printer.Race, e *live.Engine, o allocation, sides [2]sighting) {
	object := &race.Object
	object.Field, object.Base, object.Size = printer.Name{}, uint64(o.base), uint64(o.size)
	symbolise(e, o.context, 0, &object.Allocated)
	object.Allocated.DropInner(isOfRuntime)
	for i, s := range sides {
		// One side may copy the whole struct.
		if _, field := splitName(s.name); len(field.String()) > len(object.Field.String()) {
			object.Field = field
		}
		a, note := &race.Accesses[i], notes.Get(s.note)
		a.Labels, a.Locks.Count, a.Locks.Complete = printer.NameOf(labelSets.Text(note.Labels)), int(note.Count), !note.Partial
		for j, place := range note.Places[:note.Count] {
			a.Locks.List[j] = lockAt(place)
		}
	}
}

func isOfRuntime(function string) bool {
	return hasPrefix(function, "runtime.") || hasPrefix(function, "internal/runtime/")
}

func lockAt(place held.Place) printer.Lock {
	lock := printer.Lock{Shared: place.Shared()}
	if place.Offset() == 0 {
		return lock
	}
	lock.Frame = frameAt(firstmoduledata.text + place.Offset())
	namesOn(lockNames[:], lock.Frame, func(name uint64) {
		expression, object := splitName(name)
		if lock.Name = object; object.String() == "" {
			lock.Name = expression
		}
	})
	return lock
}
