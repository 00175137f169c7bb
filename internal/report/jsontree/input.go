package jsontree

import (
	"bytes"
	"io"
)

// An Input is a window on a stream, from which a caller can take both lines and JSON values.
type Input struct {
	Line int   // of the next byte
	Err  error // why there is no more: io.EOF at the end

	data []byte
	next int
	from io.Reader
}

// Stream returns an Input that reads r.
func Stream(r io.Reader) *Input { return &Input{Line: 1, from: r} }

// Bytes returns an Input that holds data.
func Bytes(data []byte) *Input { return &Input{Line: 1, Err: io.EOF, data: data} }

// Rest returns the bytes that have been read and not yet taken. They are valid until More is called.
func (in *Input) Rest() []byte { return in.data[in.next:] }

// Take moves past the first n bytes of Rest.
func (in *Input) Take(n int) {
	in.Line += bytes.Count(in.Rest()[:n], []byte("\n"))
	in.next += n
}

// More adds to Rest, and reports whether it could.
func (in *Input) More() bool {
	for in.Err == nil {
		if len(in.data) == cap(in.data) {
			rest := in.Rest()
			if size := max(2*len(rest), min(4*cap(in.data), 64<<10), 256); size > cap(in.data) {
				in.data = make([]byte, 0, size)
			}
			in.data, in.next = append(in.data[:0], rest...), 0
		}
		var n int
		n, in.Err = in.from.Read(in.data[len(in.data):cap(in.data)])
		if in.data = in.data[:len(in.data)+n]; n > 0 {
			return true
		}
	}
	return false
}
