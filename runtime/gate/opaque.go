package gate

// AcquireOpaque is a whole hook, to be deferred. Kind 0 is an acquire.
func AcquireOpaque() {
	_ = NoEdges || Edge(Pointer(&Opaque), 0)
	_ = NoEdges || Edge(Pointer(&ExactReleases), 0)
}
