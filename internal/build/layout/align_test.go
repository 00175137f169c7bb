package layout

import "testing"

func TestALoopIsMovedOnlyToSaveALine(t *testing.T) {
	for _, c := range []struct{ offset, size, want int }{
		{0, 60, 0}, {4, 60, 0}, {40, 30, 24}, {104, 100, 24}, {20, 100, 0},
		{10, 60, 0}, // too far to be worth it
		{63, 0, 0},  // no loop
	} {
		if got := paddingForLoop(c.offset, c.size); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestOnlyInnermostLoopsWithoutCallsAreAligned(t *testing.T) {
	code := make([]*instruction, 8)
	for i := range code {
		code[i] = &instruction{bytes: []byte{0, 0}, offset: 2 * i, main: true}
	}
	code[2].kind, code[2].target = branch, code[1]
	code[3].kind, code[3].target = branch, code[0]
	code[5].kind, code[6].kind, code[6].target = call, jump, code[4]
	if !(&part{placed: code}).findLoops() || code[1].loop != 4 || code[0].loop != 0 || code[4].loop != 0 {
		t.Errorf("the inner loop has size %d, the outer %d, and the one with a call %d", code[1].loop, code[0].loop, code[4].loop)
	}
}
