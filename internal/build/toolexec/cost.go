package toolexec

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rpt/rpt/internal/build/object"
)

// setZeroCost returns an archive in which the one function that costs the inliner nothing has another cost.
//
// Export data starts with a version, flags, the number of elements up to the end of each
// section, and the offset of each element's end. The element that describes a function
// without parameters ends in four numbers: its ABI, 1 if it can be inlined, its cost, and a flag.
func setZeroCost(archive []byte, cost int32) ([]byte, error) {
	const (
		marker            = "\n$$B\nu"
		sections, details = 10, 7
		sizeField         = len("!<arch>\n") + 48 // of the first member, which holds the export data
	)
	start := bytes.Index(archive, []byte(marker)) + len(marker)
	word := func(i int) []byte { return archive[min(start+4*i, len(archive)-4):] }
	number := func(i int) int { return int(binary.LittleEndian.Uint32(word(i))) }
	const ends = 2 + sections
	elements := number(ends - 1)
	data, found, at := start+4*(ends+elements), 0, 0
	if elements <= 0 || elements > len(archive) || data+number(ends+elements-1) > len(archive) {
		return nil, object.ErrFormat
	}
	for i := number(1 + details); i < min(number(2+details), elements); i++ {
		if bytes.HasSuffix(afterReferences(archive[data+number(ends+i-1):data+number(ends+i)]), []byte{1, 1, 0, 0}) {
			found, at = found+1, i
		}
	}
	size, err := strconv.Atoi(strings.TrimSpace(string(archive[sizeField:][:10])))
	if found != 1 || err != nil {
		return nil, object.ErrFormat
	}
	encoded := binary.AppendUvarint(nil, uint64(int64(cost)))
	grown, place := len(encoded)-1, data+number(ends+at)-2
	for i := at; i < elements; i++ {
		binary.LittleEndian.PutUint32(word(ends+i), uint32(number(ends+i)+grown))
	}
	copy(archive[sizeField:], fmt.Sprintf("%-10d", size+grown))
	end := sizeField + 12 + size // members are padded to an even size
	return slices.Concat(archive[:place], encoded, archive[place+1:end], make([]byte, (size+grown)%2), archive[end+size%2:]), nil
}

// afterReferences returns an element without the table that starts it: a count, and two numbers for each reference.
// A variable's element is so short that the end of its table can pass for a function's ABI.
func afterReferences(element []byte) []byte {
	r := bytes.NewReader(element)
	count, err := binary.ReadUvarint(r)
	for i := uint64(0); i < 2*count && err == nil; i++ {
		_, err = binary.ReadUvarint(r)
	}
	return element[len(element)-r.Len():]
}
