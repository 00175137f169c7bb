package protocol

// A Label is what the source says of the memory that an access touches. It only steers aiming. 0 says nothing.
//
// It is a number for the field or variable, which all accesses to that share, above some flags.
// It goes at the end of the access's name, as a zero byte and four characters.
type Label uint32

// The flags of a label.
const (
	// Inert memory is not worth a look: it is still being built, or nothing writes it after that.
	Inert Label = 1 << iota
	// Concurrent memory is meant to be shared: a global, or part of a struct that has a mutex, a channel or an atomic.
	Concurrent
	// Lent says that the operand goes to code with no sites and no lock: a method such as a rand.Rand's, or a channel's send or close.
	// An operand that is not loaded for that has an access of no bytes.
	Lent
	// Guarded says that the field's package writes it somewhere under a lock of the same object.
	Guarded
	// Mixed says that the field's package also gives it to sync/atomic.
	Mixed
	// Locked says that the access seems to lie in a critical section.
	Locked
	// Changed says that what is lent, or named in an [Intent], is written.
	Changed

	fieldShift = 9
	// Fields is how many numbers there are. Several fields may share one.
	Fields = 1 << 15

	// LabelSize is the bytes that a label adds to a name.
	LabelSize = 1 + digits
	digits    = 4
)

// NewLabel returns the label of a field with some hash.
func NewLabel(hash uint32, flags Label) Label { return Label(1+hash%(Fields-1))<<fieldShift | flags }

// Field returns the number of the field, which is 0 only if there is no label.
//
//go:nosplit
func (l Label) Field() uint16 { return uint16(l>>fieldShift) % Fields }

// Suffix returns what to add to a name.
func (l Label) Suffix() [LabelSize]byte {
	return [LabelSize]byte{0, '?' + byte(l>>18&63), '?' + byte(l>>12&63), '?' + byte(l>>6&63), '?' + byte(l&63)}
}

// LabelOf returns the label at the end of a name.
//
//go:nosplit
func LabelOf(name string) Label {
	n := len(name)
	if n < LabelSize || name[n-LabelSize] != 0 {
		return 0
	}
	return decode(name[n-digits:])
}

//go:nosplit
func decode(s string) Label {
	return Label(s[3]-'?') | Label(s[2]-'?')<<6 | Label(s[1]-'?')<<12 | Label(s[0]-'?')<<18
}
