package merge

import (
	"fmt"
	"hash/maphash"
	"path"
	"slices"

	"github.com/rpt/rpt/internal/report/schema"
)

// maxLines bounds the pairs of lines that are kept for one race.
const maxLines = 16

// lines holds a hash of each pair of source lines on which a race was seen.
type lines []uint64

var linesSeed = maphash.MakeSeed()

func (l *lines) add(accesses []schema.Access) {
	var pair uint64 // a sum, since either access may come first
	for _, a := range accesses {
		site, ok := a.Site()
		if !ok {
			return
		}
		pair += maphash.String(linesSeed, fmt.Sprintf("%s:%d", path.Base(site.File), site.Line))
	}
	if len(accesses) == 2 {
		l.join(lines{pair})
	}
}

func (l *lines) join(other lines) {
	for _, pair := range other {
		if len(*l) < maxLines && !slices.Contains(*l, pair) {
			*l = append(*l, pair)
		}
	}
}

// shared returns how many pairs are in both.
func (l lines) shared(other lines) (n int) {
	for _, pair := range l {
		if slices.Contains(other, pair) {
			n++
		}
	}
	return n
}
