//go:build !(rpttape && linux && (amd64 || arm64))

package runtime

const tapes = false

// tapeBits masks what would let assembly skip the tape.
const tapeBits = 0
