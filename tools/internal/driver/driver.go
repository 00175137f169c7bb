// Package driver reads the folders in tools/real: programs that put a public module under load, with its known races.
package driver

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A Driver takes a number of seconds as its argument, and prints "done" as its last line.
type Driver struct {
	Name, Dir string
	Races     []Race
}

// A Race is a line of races.txt: a name, and the places of each side, with tabs between.
type Race struct {
	Name  string
	Sides [2]Side
}

// A Side lists places as file.go:line, without their folders.
type Side []string

// Has reports whether a line is one of the side's.
func (s Side) Has(file string, line int) bool {
	return slices.Contains(s, fmt.Sprint(path.Base(file), ":", line))
}

// IsBetween reports whether two stacks of a text report have the race's sides.
func (r Race) IsBetween(a, b string) bool {
	return r.Sides[0].isIn(a) && r.Sides[1].isIn(b) || r.Sides[0].isIn(b) && r.Sides[1].isIn(a)
}

func (s Side) isIn(stack string) bool {
	return slices.ContainsFunc(strings.Fields(stack), func(word string) bool { return slices.Contains(s, path.Base(word)) })
}

// Load reads the driver in a folder.
func Load(dir string) (Driver, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Driver{}, err
	}
	list := filepath.Join(dir, "races.txt")
	text, err := os.ReadFile(list)
	if err != nil {
		return Driver{}, err
	}
	d := Driver{Name: filepath.Base(dir), Dir: dir}
	for line := range strings.Lines(string(text)) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		if len(fields) != 3 {
			return Driver{}, fmt.Errorf("%s:%d: want a name and two sides, with tabs between", list, len(d.Races)+1)
		}
		race := Race{Name: fields[0]}
		for i := range race.Sides {
			for place := range strings.SplitSeq(fields[1+i], ",") {
				race.Sides[i] = append(race.Sides[i], path.Base(place))
			}
		}
		d.Races = append(d.Races, race)
	}
	return d, nil
}
