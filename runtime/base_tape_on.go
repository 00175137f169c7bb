//go:build rpttape && linux && (amd64 || arm64)

package runtime

// tapes says that the hooks record every event, for tools/replay.
const tapes = true

// tapeBits masks what would let assembly skip the tape.
const tapeBits = 0xff
