package sparse

import "sync/atomic"

// A Stack names a list of words in [Stacks], by the place of its first. So 0 can stand for none.
type Stack uint32

// Stacks keeps recent lists of words, such as return addresses, each once. The oldest are overwritten.
// Threads share it without a lock: a list is stored with its hash, which tells whether it is still whole.
type Stacks struct {
	end   atomic.Int32
	_     [cacheLine - 4]byte
	index [1 << 13]atomic.Uint64 // the top of a hash, and a Stack
	ring  [ringSize]uint64
}

const (
	ringSize = 1 << 17 // some five thousand stacks

	// MaxWords is the length of the longest list.
	MaxWords = 128
)

// A Hash is that of a list.
type Hash uint64

// With returns the hash of the list with one more word.
func (h Hash) With(word uint64) Hash { return (h>>32 ^ h ^ Hash(word) + 1) * spread }

// Find returns the list with a hash, if that is stored and will last for a while.
func (s *Stacks) Find(h Hash) (_ Stack, ok bool) {
	entry := s.index[uint32(h>>32)%uint32(len(s.index))].Load()
	return Stack(entry), entry>>32 == uint64(h>>32^h)&(1<<32-1) && uint32(s.end.Load())-uint32(entry-1) < ringSize/2
}

// Add stores a list of at most MaxWords, whose hash is h.
func (s *Stacks) Add(h Hash, words []uint64) Stack {
	size := int32(len(words)) + 1
	at := uint32(s.end.Add(size)-size) + 1
	s.ring[(at-1)%ringSize] = uint64(h)&^0xff | uint64(len(words))
	for i, word := range words {
		s.ring[(at+uint32(i))%ringSize] = word
	}
	s.index[uint32(h>>32)%uint32(len(s.index))].Store(uint64(h>>32^h)<<32 | uint64(at))
	return Stack(at)
}

// Read copies a list to the start of words, and returns its length. That is 0 if it has been overwritten.
func (s *Stacks) Read(stack Stack, words *[MaxWords]uint64) int {
	head, h := s.ring[(stack-1)%ringSize], Hash(0)
	n := min(int(uint8(head)), MaxWords)
	for i := range n {
		words[i] = s.ring[(stack+Stack(i))%ringSize]
		h = h.With(words[i])
	}
	if uint64(h)>>8 != head>>8 || uint32(s.end.Load())-uint32(stack-1) > ringSize {
		return 0
	}
	return n
}

// Keep copies a list from other stacks, and returns its name here. One that has been overwritten becomes empty.
func (s *Stacks) Keep(from *Stacks, stack Stack) Stack {
	var words [MaxWords]uint64
	list, h := words[:from.Read(stack, &words)], Hash(0)
	for _, word := range list {
		h = h.With(word)
	}
	if kept, ok := s.Find(h); ok && len(list) > 0 {
		return kept
	}
	return s.Add(h, list)
}
