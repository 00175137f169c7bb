package byteorder

func LEUint32(b []byte) uint32                 { return 0 }
func BEPutUint64(b []byte, v uint64)           {}
func BEAppendUint16(b []byte, v uint16) []byte { return b }
