// Package list stands in for one whose methods take no lock.
package list

type List struct{ n int }

func (l *List) Len() int { return l.n }
