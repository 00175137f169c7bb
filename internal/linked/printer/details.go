package printer

import (
	"github.com/rpt/rpt/internal/linked/held"
	"github.com/rpt/rpt/internal/linked/symbol"
)

// An Object is the memory of a race.
type Object struct {
	Field      Name // its type and field, or its variable
	Base, Size uint64
	Allocated  Stack // empty if that was not seen
}

// A Lock is a mutex that a goroutine had.
type Lock struct {
	Name   Name
	Shared bool
	Frame  // where it was locked; zero if that is not known
}

// Locks are those of one access.
type Locks struct {
	List     [held.Most]Lock
	Count    int
	Complete bool // it had no others
}

// allocation has the heading that Go's own detector has for this.
func (o *Object) allocation(b *Buffer, stripPrefix string) {
	if o.Allocated.size > 0 {
		b.Number("Heap block of size ", o.Size)
		b.Hex(" at 0x", o.Base, 12)
		b.Add(" allocated at:\n")
		o.Allocated.text(b, stripPrefix)
	}
}

func (o *Object) json(b *Buffer, stripPrefix string) {
	b.Quoted(`,"object":{"field":`, o.Field.String())
	if o.Allocated.size > 0 {
		o.Allocated.json(b, `,"allocated":[`, stripPrefix)
	}
	b.Add("}")
}

func (a *Access) detailsJSON(b *Buffer, stripPrefix string) {
	b.Add(`,"locks":[`)
	for i := range a.Locks.List[:a.Locks.Count] {
		l := &a.Locks.List[i]
		b.separate()
		b.Quoted(`{"name":`, l.Name.String())
		b.flag(`,"read":`, l.Shared)
		b.Add(",")
		l.json(b, stripPrefix)
		b.Add("}")
	}
	if b.flag(`],"locks_complete":`, a.Locks.Complete); a.Labels.size == 0 {
		return
	}
	b.Add(`,"labels":{`)
	for key, value, rest := "", "", a.Labels.String(); rest != ""; {
		key, value, rest = held.Next(rest)
		b.member(key, value)
	}
	b.Add("}")
}

// details appends the lines that Go's detector does not have. None has the form of a frame or of a heading.
func (r *Race) details(b *Buffer, stripPrefix string, p *Process) {
	if field := r.Object.Field.String(); field != "" {
		b.Add("Object: ", field, "\n")
	}
	var sides [2]LockUse
	for i := range r.Accesses {
		a := &r.Accesses[i]
		side := [2][2]string{{"read", "write"}, {"previous read", "previous write"}}[i]
		if a.Write {
			side[0] = side[1]
		}
		sides[i] = a.locksText(b, side[0], stripPrefix)
		if rest := a.Labels.String(); rest != "" {
			b.Add("Labels of the ", side[0], ":")
			for key, value := "", ""; rest != ""; b.pair(key, value) {
				key, value, rest = held.Next(rest)
			}
			b.Add("\n")
		}
	}
	if mistake := Mistake(sides); mistake != "" {
		b.Add("Note: ", mistake, "\n")
	}
	if p.Version != "" || p.Revision != "" || len(p.Tags) > 0 {
		b.Add("Release:")
		for _, tag := range p.Tags {
			b.pair(tag.Key, tag.Value)
		}
		b.pair("module_version", p.Version)
		b.pair("revision", p.Revision)
		b.Add("\n")
	}
}

// pair appends a key and a value, unless that is empty. The value cannot start a line, or act on a terminal.
func (b *Buffer) pair(key, value string) {
	if value == "" {
		return
	}
	b.Add(" ", key, "=")
	for i := range len(value) {
		if c := value[i]; c < ' ' || c == 0x7f || c == '"' || c == '\\' {
			b.Add("?")
		} else {
			b.Add(value[i : i+1])
		}
	}
}

func (a *Access) locksText(b *Buffer, side, stripPrefix string) LockUse {
	use := LockUse{Write: a.Write, Complete: a.Locks.Complete}
	b.Add("Locks of the ", side, ": ")
	for i := range a.Locks.List[:a.Locks.Count] {
		l := &a.Locks.List[i]
		if use.Add(l.Shared); i > 0 {
			b.Add("; ")
		}
		if b.Add(LockName(l.Name.String())); l.Shared {
			b.Add(" for reading")
		}
		if l.Line != 0 {
			head, dots, tail := symbol.Printed(l.Function.String())
			b.Add(", locked at ", Stripped(l.File.String(), stripPrefix))
			b.Number(":", uint64(l.Line))
			b.Add(" in ", head, dots, tail)
		}
	}
	b.Add(use.Rest(), "\n")
	return use
}

// LockName returns what to call a lock whose name may be empty.
func LockName(name string) string {
	if name == "" {
		return "a mutex"
	}
	return name
}

// A LockUse sums up the locks of one side of a race.
type LockUse struct {
	Write, Complete   bool
	shared, exclusive int
}

// Add counts a lock.
func (u *LockUse) Add(shared bool) {
	if shared {
		u.shared++
	} else {
		u.exclusive++
	}
}

// Rest returns the end of a list of those locks.
func (u LockUse) Rest() string {
	switch some := u.shared+u.exclusive > 0; {
	case u.Complete && some:
		return ""
	case u.Complete:
		return "none"
	case some:
		return "; others are not known"
	}
	return "not known"
}

// Mistake says what is wrong with the locks of a race, if both sides had some. One in common would have ordered the two, unless both had it for reading.
func Mistake(sides [2]LockUse) string {
	for _, u := range sides {
		if u.Write && u.shared > 0 && u.exclusive == 0 && u.Complete {
			return "the write had a lock only for reading, which does not keep other readers out"
		}
	}
	switch a, b := sides[0], sides[1]; {
	case a.shared > 0 && b.shared > 0:
		return "the two sides had different locks, or had the same one only for reading"
	case a.shared+a.exclusive > 0 && b.shared+b.exclusive > 0:
		return "the two sides had different locks"
	}
	return ""
}
