package merge

import (
	"fmt"
	"path"
	"slices"

	"github.com/rpt/rpt/internal/report/schema"
)

// The most closures of one race, and builds, that are told apart.
const maxClosures, maxBuilds = 32, 4

// closures tells apart what a fingerprint does not: the closures of one function that race on one expression.
// Their names and lines change from build to build, so only their number within a build can be compared.
type closures struct {
	builds []closureSet // the latest few
	most   []string     // the places in the build that has most
}

type closureSet struct {
	build         string
	names, places []string
}

func (c *closures) add(build string, accesses []schema.Access) {
	for _, a := range accesses {
		site, _ := a.Site()
		if !site.IsClosure() || site.Std {
			continue
		}
		i := slices.IndexFunc(c.builds, func(s closureSet) bool { return s.build == build })
		if i < 0 {
			c.builds = append(c.builds[max(len(c.builds)-maxBuilds+1, 0):], closureSet{build: build})
			i = len(c.builds) - 1
		}
		// Inlining can give one closure several names, and one closure can race on several lines.
		s, place := &c.builds[i], fmt.Sprintf("%.200s:%d", path.Base(site.File), site.Line)
		if name := fmt.Sprintf("%.500s", site.Function); len(s.names) < maxClosures && !slices.Contains(s.names, name) && !slices.Contains(s.places, place) {
			s.names, s.places = append(s.names, name), append(s.places, place)
			c.offer(s.places)
		}
	}
}

func (c *closures) addSaved(r Race) {
	c.offer(r.Closures[:min(len(r.Closures), maxClosures)])
	var shown closures
	shown.add("", r.Accesses)
	c.offer(shown.most)
}

func (c *closures) offer(places []string) {
	if len(places) > len(c.most) {
		c.most = slices.Sorted(slices.Values(places))
	}
}
