package sparse

// meet is [meetPortably] with SSE2, which every such processor has. Its result means nothing unless the edge releases.
//
//go:noescape
func meet(c *[words]uint64, o *object, edge Edge) (known bool)
