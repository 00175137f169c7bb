// Package printer formats what a running program writes: races and summaries, as text and as JSON.
//
// It is linked into Go's runtime and runs on the reporter's thread, so it imports
// nothing, never allocates and never stores a pointer.
package printer

import "unsafe"

// A Name is a string that is never freed, held without a pointer.
type Name struct {
	addr uintptr
	size int
}

// NameOf returns s as a Name. Something else must keep s alive.
func NameOf(s string) Name { return Name{uintptr(unsafe.Pointer(unsafe.StringData(s))), len(s)} }

// NameAt returns the Name of size bytes at addr.
func NameAt(addr uintptr, size int) Name { return Name{addr, size} }

func (n Name) String() string { return *(*string)(unsafe.Pointer(&n)) }

// A Buffer collects one record. What does not fit is lost, and sets Overflowed.
type Buffer struct {
	size       int
	Overflowed bool
	data       [512 << 10]byte
}

// Reset empties b.
func (b *Buffer) Reset() { b.size, b.Overflowed = 0, false }

// Bytes returns what b holds.
func (b *Buffer) Bytes() []byte { return b.data[:b.size] }

// Add appends strings.
func (b *Buffer) Add(parts ...string) {
	for _, s := range parts {
		n := copy(b.data[b.size:], s)
		b.size += n
		b.Overflowed = b.Overflowed || n < len(s)
	}
}

// Number appends a prefix and n in decimal.
func (b *Buffer) Number(prefix string, n uint64) { b.digits(prefix, n, 10, 1) }

// Hex appends a prefix and n in at least width hexadecimal digits.
func (b *Buffer) Hex(prefix string, n uint64, width int) { b.digits(prefix, n, 16, width) }

func (b *Buffer) digits(prefix string, n, base uint64, width int) {
	var text [20]byte
	i := len(text)
	for ; n > 0 || len(text)-i < width; n /= base {
		i--
		text[i] = "0123456789abcdef"[n%base]
	}
	digits := text[i:]
	b.Add(prefix, *(*string)(unsafe.Pointer(&digits)))
}

// Fraction appends a prefix and x, from 0 to 1, to four significant digits.
func (b *Buffer) Fraction(prefix string, x float64) {
	places, unit := 0, uint64(1)
	for x*float64(unit) < 999.5 && places < 18 {
		places, unit = places+1, unit*10
	}
	n := uint64(x*float64(unit) + 0.5)
	for places > 0 && n%10 == 0 {
		places, unit, n = places-1, unit/10, n/10
	}
	if b.Number(prefix, n/unit); places > 0 {
		b.digits(".", n%unit, 10, places)
	}
}

func (b *Buffer) flag(prefix string, on bool) {
	if on {
		b.Add(prefix, "true")
	} else {
		b.Add(prefix, "false")
	}
}

// Quoted appends a prefix and s as a JSON string.
func (b *Buffer) Quoted(prefix, s string) {
	b.Add(prefix, `"`)
	b.escaped(s)
	b.Add(`"`)
}

func (b *Buffer) escaped(s string) {
	done := 0
	for i, r := range s {
		if r < ' ' || r == '"' || r == '\\' || r == 0xfffd {
			b.Add(s[done:i])
			b.Hex(`\u`, uint64(r), 4)
			if done = i + 1; len(s) >= i+3 && s[i:i+3] == "\ufffd" {
				done = i + 3
			}
		}
	}
	b.Add(s[done:])
}

// timestamp appends a time in RFC 3339 form.
func (b *Buffer) timestamp(unixMillis uint64) {
	const day = 24 * 3600 * 1000
	days, millis := unixMillis/day, unixMillis%day
	year, month := uint64(1970), uint64(1)
	for {
		length := 30 + (month+month/8)%2
		if month == 2 {
			if length = 28; year%4 == 0 && (year%100 != 0 || year%400 == 0) {
				length = 29
			}
		}
		if days < length {
			break
		}
		days -= length
		year, month = year+month/12, month%12+1
	}
	b.digits("", year, 10, 4)
	b.digits("-", month, 10, 2)
	b.digits("-", days+1, 10, 2)
	b.digits("T", millis/3600_000, 10, 2)
	b.digits(":", millis/60_000%60, 10, 2)
	b.digits(":", millis/1000%60, 10, 2)
	b.digits(".", millis%1000, 10, 3)
	b.Add("Z")
}

// A Process says where a record comes from.
type Process struct {
	Host, Program, Build string
	ID                   uint64

	Version, Revision string // of the main module, if they are known
	Tags              []Tag
}

// A Tag is a name and a value that the user gives to every record.
type Tag struct{ Key, Value string }

// begin appends the fields that every JSON record starts with.
func (b *Buffer) begin(kind string, p *Process, unixMillis uint64) {
	b.Add(`{"version":1,"type":"`, kind, `","time":"`)
	b.timestamp(unixMillis)
	b.Quoted(`","host":`, p.Host)
	b.Number(`,"pid":`, p.ID)
	b.Quoted(`,"program":`, p.Program)
	b.Quoted(`,"build":`, p.Build)
	b.optional(`,"module_version":`, p.Version)
	b.optional(`,"revision":`, p.Revision)
	if len(p.Tags) > 0 {
		b.Add(`,"tags":{`)
		for _, tag := range p.Tags {
			b.member(tag.Key, tag.Value)
		}
		b.Add("}")
	}
}

// optional is [Buffer.Quoted], unless s is empty.
func (b *Buffer) optional(prefix, s string) {
	if s != "" {
		b.Quoted(prefix, s)
	}
}

func (b *Buffer) member(key, value string) {
	b.separate()
	b.Quoted("", key)
	b.Quoted(":", value)
}

// separate appends a comma, unless a JSON list or object has just begun.
func (b *Buffer) separate() {
	if b.size > 0 && b.data[b.size-1] != '[' && b.data[b.size-1] != '{' {
		b.Add(",")
	}
}
