package replay

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Share is a number from 0 to 1. As a flag it is written "3%" or "0.03".
type Share float64

func (s Share) String() string { return fmt.Sprintf("%.3g%%", 100*float64(s)) }

// Set implements [flag.Value].
func (s *Share) Set(text string) error {
	number, percent := strings.CutSuffix(text, "%")
	x, err := strconv.ParseFloat(number, 64)
	if percent {
		x /= 100
	}
	if err != nil || !(x >= 0 && x <= 1) {
		return errors.New("want a share such as 3% or 0.03")
	}
	*s = Share(x)
	return nil
}

// ShareOf returns part as a share of whole, or 0 of nothing.
func ShareOf(part, whole float64) Share {
	if whole == 0 {
		return 0
	}
	return Share(part / whole)
}
