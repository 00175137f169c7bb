package merge

import "slices"

// maxCoverageBytes bounds the names of functions that are kept, which is some hundred thousands.
const maxCoverageBytes = 64 << 20

// Coverage names the functions of the user's module that ran in any process.
type Coverage struct {
	Unwatched []string `json:"unwatched"`           // never inside a window
	Watched   []string `json:"watched"`             // kept so that saved reports merge
	Truncated bool     `json:"truncated,omitempty"` // there was no room for more
}

type functions struct {
	watched   map[string]bool
	bytes     int
	truncated bool
}

func (f *functions) add(watched, unwatched []string) {
	if f.watched == nil {
		f.watched = map[string]bool{}
	}
	for i, name := range slices.Concat(watched, unwatched) {
		was, kept := f.watched[name]
		if !kept {
			if f.truncated = f.truncated || f.bytes > maxCoverageBytes; f.bytes > maxCoverageBytes {
				continue
			}
			f.bytes += nameBytes + len(name)
		}
		f.watched[name] = was || i < len(watched)
	}
}

// coverage returns nil if no process named any function.
func (f *functions) coverage() *Coverage {
	if f.watched == nil {
		return nil
	}
	c := &Coverage{Unwatched: []string{}, Watched: []string{}, Truncated: f.truncated}
	for name, watched := range f.watched {
		if watched {
			c.Watched = append(c.Watched, name)
		} else {
			c.Unwatched = append(c.Unwatched, name)
		}
	}
	slices.Sort(c.Watched)
	slices.Sort(c.Unwatched)
	return c
}
