//go:build !(rpttape && linux && (amd64 || arm64))

package runtime

const tapes = false
