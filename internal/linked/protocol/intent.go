package protocol

// An Intent lists the labels of the fields that a statement is about to reach where no site can ask for a hold:
// under a lock that it takes, or inside a call that uses reflection. Like a label, it is a guess that only steers aiming.
type Intent string

// With returns the intent with one more label.
func (in Intent) With(l Label) Intent {
	suffix := l.Suffix()
	return in + Intent(suffix[1:])
}

// Len returns the number of labels.
//
//go:nosplit
func (in Intent) Len() int { return len(in) / digits }

// At returns one of them.
//
//go:nosplit
func (in Intent) At(i int) Label { return decode(string(in[i*digits:])) }

// An op describes a statement that is announced. Its text is an [Intent] and then the [Name] of its lock or atomic, which
// lies at an offset from a pointer. The op has that offset, the bytes of the intent<<IntentShift, and a flag.
const (
	IntentShift = 16
	OnAtomic    = 1 << 30
)

// SplitAnnounced takes such a text and op apart.
//
//go:nosplit
func SplitAnnounced(text string, op uintptr) (intent Intent, name string, offset uintptr) {
	size := op &^ OnAtomic >> IntentShift
	return Intent(text[:size]), text[size:], op % (1 << IntentShift)
}
