package fence

func Swap(addr *uint32, value uint32) uint32
