package printer

import "github.com/rpt/rpt/internal/linked/symbol"

// A Suspect is a record of two places that have touched the same memory with no lock in common. It is no race.
// Its keys are not those of a race, so that no reader can take a damaged one for that.
type Suspect struct {
	Sides        [2]Side
	Met, Ordered uint64 // inside one window, since the last record of this pair
}

// A Side is one of those places.
type Side struct {
	Write      bool
	Expression Name
	Frame
}

// JSON appends s as one line.
func (s *Suspect) JSON(b *Buffer, stripPrefix string, p *Process, unixMillis uint64) {
	b.begin("suspect", p, unixMillis)
	b.Number(`,"met":`, s.Met)
	b.Number(`,"ordered":`, s.Ordered)
	b.Add(`,"sides":[`)
	for i := range s.Sides {
		side := &s.Sides[i]
		b.separate()
		b.flag(`{"write":`, side.Write)
		b.Quoted(`,"expression":`, side.Expression.String())
		b.Add(",")
		side.json(b, stripPrefix)
		b.Add("}")
	}
	b.Add("]}\n")
}

func (f Frame) json(b *Buffer, stripPrefix string) {
	head, dots, tail := symbol.Printed(f.Function.String())
	b.Add(`"function":"`)
	b.escaped(head)
	b.Add(dots)
	b.escaped(tail)
	b.Quoted(`","file":`, Stripped(f.File.String(), stripPrefix))
	if b.Number(`,"line":`, uint64(f.Line)); f.Std {
		b.Add(`,"std":true`)
	}
}
