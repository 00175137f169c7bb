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
