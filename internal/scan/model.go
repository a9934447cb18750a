package scan

import (
	"math/bits"
	"sort"

	"github.com/ais-nbi/ais/internal/packed"
)

// symbols is a set of byte values. 0 also stands for the end of a key.
type symbols [4]uint64

func symbolRange(first, last byte) (set symbols) {
	for symbol := int(first); symbol <= int(last); symbol++ {
		set.add(byte(symbol))
	}
	return set
}

func (s *symbols) add(symbol byte)     { s[symbol/64] |= 1 << (symbol % 64) }
func (s symbols) has(symbol byte) bool { return s[symbol/64]&(1<<(symbol%64)) != 0 }

func (s symbols) union(other symbols) symbols {
	return symbols{s[0] | other[0], s[1] | other[1], s[2] | other[2], s[3] | other[3]}
}

// below counts the members under limit, which may be 256.
func (s symbols) below(limit int) int {
	count := 0
	for word := range limit / 64 {
		count += bits.OnesCount64(s[word])
	}
	if limit%64 != 0 {
		count += bits.OnesCount64(s[limit/64] << (64 - limit%64))
	}
	return count
}

func (s symbols) each(yield func(byte) bool) {
	for word, rest := range s {
		for ; rest != 0; rest &= rest - 1 {
			if !yield(byte(word*64 + bits.TrailingZeros64(rest))) {
				return
			}
		}
	}
}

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
	if view == exactView {
		key |= uint64(p.previous)
	}
	return key
}

// usage is what was seen at a place.
type usage struct {
	seen symbols
	// repeats counts the times that another branch of the keys' tree showed
	// nothing new here. The more, the surer it is that nothing else occurs.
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
		if view == shapeView {
			for member := range used.seen.each {
				m.kin[member] = m.kin[member].union(used.seen)
			}
		}
	}
}

// odds is how likely each byte is at a place, in tiers that each hold the one before.
type odds struct {
	seen, kin, known                   symbols
	seenWeight, kinWeight, knownWeight float64
}

// Any byte at all must have some room, or a key with it would have none.
const strayWeight = 1e-9

func (m *model) odds(at place) odds {
	used := m.usage(at)
	if used == nil {
		used = &usage{seen: m.alphabet}
	}
	result := odds{seen: used.seen, kin: used.seen}
	count := 0
	for member := range used.seen.each {
		result.kin = result.kin.union(m.kin[member])
		count++
	}
	result.known = result.kin.union(m.alphabet)

	doubt := float64(count) / float64(count+tune.repeat*used.repeats)
	doubt *= doubt
	stranger := tune.stranger
	if at.offset == 0 {
		stranger = tune.d
	}
	result.knownWeight = doubt * stranger / float64(result.known.below(256))
	result.kinWeight = doubt
	result.seenWeight = 1 - doubt
	total := result.below(256)
	result.seenWeight /= total
	result.kinWeight /= total
	result.knownWeight /= total
	return result
}

// usage returns the most exact view of a place that has been seen enough, else the most general.
func (m *model) usage(at place) *usage {
	var used *usage
	for view := range viewCount {
		if used = m.usages[at.view(view)]; used != nil && used.repeats >= tune.enough*used.seen.below(256) {
			break
		}
	}
	return used
}

// below returns the chance of a byte under limit, which may be 256.
func (o *odds) below(limit int) float64 {
	return o.seenWeight*float64(o.seen.below(limit)) + o.kinWeight*float64(o.kin.below(limit)) +
		o.knownWeight*float64(o.known.below(limit)) + strayWeight*float64(limit)
}

// between returns the chance of a byte from first up to, and without, limit.
func (o *odds) between(first, limit int) float64 { return max(0, o.below(limit)-o.below(first)) }

func (o *odds) of(symbol byte) float64 { return o.between(int(symbol), int(symbol)+1) }

// placesOf returns the place of each byte of key, and of the one after it.
func placesOf(key string) []place {
	places := make([]place, len(key)+1)
	for index := range len(key) {
		places[index+1] = places[index].after(key[index])
	}
	return places
}

// below returns the share of the keys at a place that sort before tail, as an
// arithmetic coder would.
func (m *model) below(tail string, at place) float64 {
	const precision = 1e-6
	share, scale := 0.0, 1.0
	for index := 0; index < len(tail) && scale > precision; index++ {
		odds := m.odds(at)
		share += scale * odds.below(int(tail[index]))
		scale *= odds.of(tail[index])
		at = at.after(tail[index])
	}
	return share
}

// keyAt undoes below, to within tolerance, for the keys under prefix.
func (m *model) keyAt(prefix string, at place, share, tolerance float64) string {
	const longestTail = 48
	key := []byte(prefix)
	for range longestTail {
		odds := m.odds(at)
		symbol := byte(sort.Search(255, func(symbol int) bool { return odds.below(symbol+1) > share }))
		if symbol == 0 {
			break
		}
		key, at = append(key, symbol), at.after(symbol)
		share, tolerance = (share-odds.below(int(symbol)))/odds.of(symbol), tolerance/odds.of(symbol)
		if tolerance >= 1 {
			break
		}
	}
	return string(key)
}
