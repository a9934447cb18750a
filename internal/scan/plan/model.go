package plan

import (
	"github.com/ais-nbi/ais/internal/packed"
)

// place is a position in a key, and what leads up to it. Positions count from
// the last slash, so that directories of different lengths do not shift them.
type place struct {
	depth, offset uint8
	shape         uint32 // the last four bytes, with every digit as '0'
	previous      byte
}

func (p place) after(symbol byte) place {
	shape := symbol
	if isDigit(symbol) {
		shape = '0'
	}
	next := place{p.depth, min(p.offset, 254) + 1, p.shape<<8 | uint32(shape), symbol}
	if symbol == '/' {
		next.depth, next.offset = min(p.depth, 254)+1, 0
	}
	return next
}

func isDigit(symbol byte) bool { return symbol >= '0' && symbol <= '9' }

// The views of a place, from the most exact to the most general.
const (
	exactView = iota
	shapeView
	positionView
	viewCount
)

func (p place) view(view int) uint64 {
	key := uint64(view)<<56 | uint64(p.depth)<<48 | uint64(p.offset)<<40
	if view <= shapeView {
		key |= uint64(p.shape) << 8
	}
	// What can follow the first byte of a UTF-8 sequence depends on that byte.
	if view == exactView || p.previous >= 0xC0 {
		key |= uint64(p.previous)
	}
	return key
}

// usage is what was seen at a place.
type usage struct {
	seen symbols
	// repeats counts the times that another branch of the keys' tree showed
	// nothing new here, since one last did. The more, the surer it is that nothing else occurs.
	repeats int
}

const (
	maxUsages   = 1 << 16
	learntBytes = 96 // of a key, past what it shares with its neighbour
)

// model learns which bytes occur where in a bucket's keys. It counts branches,
// not keys: a page of a thousand keys under one prefix says little about what
// other prefixes exist.
type model struct {
	usages map[uint64]*usage
	// kin holds, for each byte, those that have stood in its place.
	kin      [256]symbols
	alphabet symbols
	pages    int
}

func newModel() *model {
	m := &model{usages: map[uint64]*usage{}, alphabet: symbolRange('0', '9').union(symbolRange('a', 'z'))}
	for digit := range symbolRange('0', '9').each {
		m.kin[digit] = symbolRange('0', '9')
	}
	return m
}

func symbolAt(key string, index int) byte {
	if index < len(key) {
		return key[index]
	}
	return 0
}

// sample learns from some of a page's keys, which lie between left and right.
// The first pages teach the most.
func (m *model) sample(left string, keys []string, right string) {
	samples := 4
	if m.pages++; m.pages <= 32 {
		samples = 256
	}
	// An even stride would see only every other digit.
	stride := len(keys)/samples | 1
	for index := (len(keys) - 1) % stride; index < len(keys); index += stride {
		m.learn(keys[index], left, right)
		left = keys[index]
	}
}

// learn takes in the branches that key adds to those of its known neighbours.
func (m *model) learn(key, left, right string) {
	known := max(packed.SharedLength(key, left), packed.SharedLength(key, right))
	var at place
	for index := 0; index <= len(key); index++ {
		symbol := symbolAt(key, index)
		if index >= known {
			if left != "" && index > known+learntBytes {
				return
			}
			m.note(at, symbol)
		}
		at = at.after(symbol)
	}
}

func (m *model) note(at place, symbol byte) {
	m.alphabet.add(symbol)
	for view := range viewCount {
		used := m.usages[at.view(view)]
		if used == nil {
			if view != positionView && len(m.usages) >= maxUsages {
				continue
			}
			used = &usage{}
			m.usages[at.view(view)] = used
		}
		if used.seen.has(symbol) {
			used.repeats++
			continue
		}
		used.seen.add(symbol)
		used.repeats = 0
		if view == shapeView {
			for member := range used.seen.each {
				m.kin[member] = m.kin[member].union(used.seen)
			}
		}
	}
}
