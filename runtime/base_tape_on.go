//go:build rpttape && linux && (amd64 || arm64)

package runtime

// tapes says that the hooks record every event, for tools/replay.
const tapes = true
