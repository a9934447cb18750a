package plan

import "sort"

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

	doubt := float64(count) / float64(count+2*used.repeats)
	doubt *= doubt
	// A byte from elsewhere is likely at the start of a name, and rare within one.
	stranger := 0.05
	if at.offset == 0 {
		stranger = 1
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
		if used = m.usages[at.view(view)]; used != nil && used.repeats >= used.seen.below(256) {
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

func (o *odds) of(symbol byte) float64 { return o.below(int(symbol)+1) - o.below(int(symbol)) }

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
