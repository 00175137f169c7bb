package held

import (
	"sync/atomic"
	"unsafe"
)

// Labels names a set of a goroutine's profiler labels. 0 is the empty one.
type Labels uint16

// UnreadLabels stands for those that have not been looked up.
const UnreadLabels Labels = 1<<16 - 1

const (
	labelSets = 1 << 10
	// LongestValue is the bytes of a label's value that are kept.
	LongestValue = 128
)

// A Label is a key and a value, as package runtime/pprof keeps them.
type Label struct{ Key, Value string }

// LabelSets is a table of them. It is ready when it is zero.
type LabelSets struct {
	index[[2 * labelSets]atomic.Uint32]
	sets [labelSets + 1]struct {
		hash       uint64
		start, end int32
	}
	size atomic.Int32
	text [64 << 10]byte // each key and each value, after its length
}

// Intern returns the name of those labels that have one of the keys. It is 0 if the table is full.
func (all *LabelSets) Intern(labels []Label, keys []string) Labels {
	each := func(do func(text string)) {
		for _, key := range keys {
			for i := range labels {
				if l := &labels[i]; l.Key == key {
					do(key[:min(len(key), LongestValue)])
					do(l.Value[:min(len(l.Value), LongestValue)])
				}
			}
		}
	}
	hash, size := uint64(0), int32(0)
	each(func(text string) {
		for i := range len(text) {
			hash = (hash>>32 ^ hash ^ uint64(text[i])) * spread
		}
		hash, size = (hash+1)*spread, size+1+int32(len(text))
	})
	if size == 0 {
		return 0
	}
	return Labels(all.find(hash, labelSets, func(number uint32) bool { return all.sets[number].hash == hash }, func(number uint32) bool {
		set := &all.sets[number]
		if set.end = all.size.Add(size); int(set.end) > len(all.text) {
			return false
		}
		set.hash, set.start = hash, set.end-size
		at := int(set.start)
		each(func(text string) {
			all.text[at] = byte(len(text))
			at += 1 + copy(all.text[at+1:], text)
		})
		return true
	}))
}

// Text returns a set for [Next] to read. It lies in the table.
func (all *LabelSets) Text(l Labels) string {
	if l > labelSets {
		return ""
	}
	set := &all.sets[l]
	text := all.text[set.start:set.end]
	return *(*string)(unsafe.Pointer(&text))
}

// Next returns the first label in such a text, which must not be empty, and the rest.
func Next(text string) (key, value, rest string) {
	key, text = text[1:1+int(text[0])], text[1+int(text[0]):]
	return key, text[1 : 1+int(text[0])], text[1+int(text[0]):]
}
