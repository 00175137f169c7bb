package trace

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/rpt/rpt/internal/linked/encode"
)

// binaryMark is the part of the magic that survives a change of line ends, so that such damage gets named.
const binaryMark = "\x89RPT"

const gzipMark = "\x1f\x8b"

// Load opens the trace in a file or pipe, whatever its format. A binary trace in a regular
// file is read in place, so file must stay open. Any other is first copied or converted to a
// temporary file, since RPT needs n before it starts; progress is told the bytes read for that.
func Load(name string, file *os.File, progress func(done, total uint64)) (*Trace, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s: is a directory", name)
	}
	source := &meter{source: file, progress: progress}
	in := bufio.NewReaderSize(source, 64<<10)
	if info.Mode().IsRegular() {
		source.total = uint64(info.Size())
		if startsWith(in, binaryMark) {
			return New(name, file, info.Size())
		}
	}
	if startsWith(in, gzipMark) {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, fmt.Errorf("%s: damaged gzip header: %w", name, err)
		}
		in = bufio.NewReaderSize(unzipped, 64<<10)
	}
	return spool(name, in)
}

func startsWith(in *bufio.Reader, prefix string) bool {
	head, _ := in.Peek(len(encode.Magic)) // an error comes back at the next read
	return strings.HasPrefix(string(head), prefix)
}

func spool(name string, in *bufio.Reader) (t *Trace, err error) {
	file, err := os.CreateTemp("", "rptinstrument-*.rpt")
	if err != nil {
		return nil, fmt.Errorf("%s: making a temporary copy: %w", name, err)
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	removed := os.Remove(file.Name()) == nil
	discard := func() error {
		if err := file.Close(); removed {
			return err
		}
		return os.Remove(file.Name())
	}
	defer func() {
		if err != nil {
			_ = discard()
		}
	}()

	var text *converter
	if !startsWith(in, binaryMark) {
		if text, err = convert(name, in, file); err != nil {
			return nil, err
		}
	} else if _, err := io.Copy(file, in); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) { // gzip, cut short
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	if t, err = New(name, file, size); err != nil {
		return nil, err
	}
	if t.close = discard; text != nil {
		t.text, t.Threads = &text.textNames, uint64(len(text.threads.names))
	}
	return t, nil
}

// A meter reports how much has been read.
type meter struct {
	source      io.Reader
	done, total uint64
	progress    func(done, total uint64)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	if m.done += uint64(n); m.progress != nil {
		m.progress(m.done, m.total)
	}
	return n, err
}
