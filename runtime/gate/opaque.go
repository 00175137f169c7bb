package gate

// AcquireOpaque is a whole hook, to be deferred. Kind 0 is an acquire.
func AcquireOpaque() bool { return NoEdges || Edge(Pointer(&Opaque), 0) }
