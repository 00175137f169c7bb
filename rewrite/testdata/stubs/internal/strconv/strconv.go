package strconv

func AppendInt(dst []byte, i int64, base int) []byte { return dst }
