package live

import (
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/sys/cpu"
)

func TestJoinsAgree(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 0))
	for range 2000 {
		var into, from [maxSlots]epoch
		for i := range into {
			into[i] = dice.Uint32()
			from[i] = into[i] >> dice.IntN(2)
		}
		for range dice.IntN(4) {
			from[dice.IntN(maxSlots)] = dice.Uint32()
		}
		n, want := (1+dice.IntN(maxSlots/clockStep))*clockStep, into
		for i := range n {
			want[i] = max(into[i], from[i])
		}
		if got := into; joinPortably(got[:], from[:n]) != (want != into) || !slices.Equal(got[:], want[:]) {
			t.Fatalf("portably, %v and %v give %v", into, from[:n], got)
		}
		if got := into; hasVectors && cpu.X86.HasAVX2 && (joinVectors(&got[0], &from[0], n) != (want != into) || got != want) {
			t.Fatalf("with vectors, %v and %v give %v", into, from[:n], got)
		}
	}
}
