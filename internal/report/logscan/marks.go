package logscan

import "slices"

// Every line of a text report holds one of textWords, and every record or piece of one holds one of
// recordWords, however it is quoted. They only save time: much else holds them too.
var (
	textWords = []string{"()", ".go:", ".s:", "+0x", "=====", `\u002`, `\u003`, "DATA RACE", "oroutine", "Accessed:", "Fingerprint:",
		"Heap block", "Global var", "Location is", "Mutex M", "As if sync"}
	recordWords = []string{"gerprint", "accesses", "sampled_events", "watched", `ype":"`, `ype\":`, `"function`, "]}", "data race", "race detected"}

	textMarks, recordMarks, allMarks = newMarks(textWords...), newMarks(recordWords...), newMarks(slices.Concat(textWords, recordWords)...)
	// The signs of a line that is in pieces, apart from its length and its newline, or that is encoded.
	pieceMarks = newMarks("err P", "out P", `"P"`, "partial", "PARTIAL", `"MESSAGE":[`, `data":`, `Data":`)
)

// marks finds any of some words in one pass over a text, which is most of the work on most logs.
type marks struct {
	words  [][]string     // those that start with the same two bytes
	starts [1 << 16]uint8 // for two bytes, 1 + their index in words
}

func newMarks(words ...string) *marks {
	m := new(marks)
	for _, word := range words {
		start := &m.starts[uint16(word[0])<<8|uint16(word[1])]
		if *start == 0 {
			m.words = append(m.words, nil)
			*start = uint8(len(m.words))
		}
		m.words[*start-1] = append(m.words[*start-1], word)
	}
	return m
}

func holds[T string | []byte](text T, m *marks) bool {
	var pair uint16
	for i := range len(text) {
		if pair = pair<<8 | uint16(text[i]); m.starts[pair] == 0 {
			continue
		}
		for _, word := range m.words[m.starts[pair]-1] {
			if end := i - 1 + len(word); end <= len(text) && text[end-1] == word[len(word)-1] && string(text[i-1:end]) == word {
				return true
			}
		}
	}
	return false
}
