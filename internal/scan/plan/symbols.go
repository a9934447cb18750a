package plan

import "math/bits"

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
