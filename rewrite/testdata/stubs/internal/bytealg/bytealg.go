package bytealg

func LastIndexByte(s []byte, c byte) int             { return 0 }
func IndexRabinKarp[T string | []byte](s, sep T) int { return 0 }
