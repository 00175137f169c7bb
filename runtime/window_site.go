package runtime

import (
	"sync/atomic"

	"github.com/rpt/rpt/internal/linked/aim"
	"github.com/rpt/rpt/internal/linked/budget"
)

var sites aim.Sites

// settledBit lets machine code skip a visit.
const settledBit = aim.SettledBit &^ tapeBits

// ownSites counts those in the user's module that have run, and that have run inside a window.
var ownSites struct{ run, watched atomic.Int64 }

// register gives a gate its record, unless another thread is in the way. It returns false if there will never be room.
func register(gate *aim.Gate, pc uintptr, own bool) bool {
	made, full := sites.Register(gate, pc, own, func() uintptr {
		addr := takeMemory(aim.ChunkSize)
		if addr != 0 {
			fixedBytes.Add(int64(aim.ChunkSize))
		}
		return addr
	})
	if made && own {
		ownSites.run.Add(1)
	}
	if made && focused.Active() && aiming.aimer != 0 {
		markSpot(gate.Number())
	}
	return !full
}

// openSites opens every site's gate, for a random window. Each shuts itself when it next runs outside one.
func openSites() {
	sites.OpenAll(false)
	funds.Random.Spend(int64(sites.Count()) * budget.SiteCost)
}
