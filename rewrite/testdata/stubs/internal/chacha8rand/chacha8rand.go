package chacha8rand

type State struct {
	buf [4]uint64
	i   uint32
}

func (s *State) Next() (uint64, bool)       { return 0, false }
func Marshal(s *State) []byte               { return nil }
func Unmarshal(s *State, data []byte) error { return nil }
