//go:build !amd64

package sparse

//go:nosplit
func meet(c *[words]uint64, o *object, edge Edge) (known bool) { return meetPortably(c, o, edge) }
