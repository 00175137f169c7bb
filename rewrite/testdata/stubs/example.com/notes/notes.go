// Package notes is a library's race annotations, as importers see them after the rewrite.
package notes

const Enabled = false

func Acquire(*int64) {}
func Release(*int64) {}

const (
	RptRaceSwitchEnabled = 0
	RptRaceNoteAcquire   = 1
	RptRaceNoteRelease   = 2
)
