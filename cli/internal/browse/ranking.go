package browse

import "math"

// run is some rows of a directory, by name, with the bounds of their amounts.
type run struct {
	rows             []row
	sum, least, most amounts
}

// runOf needs at least one row.
func runOf(rows []row) run {
	var bytes, objects int64
	least, most := rows[0].amounts, rows[0].amounts
	for index := range rows {
		next := &rows[index].amounts
		bytes, objects = bytes+next.bytes, objects+next.objects
		least = amounts{min(least.bytes, next.bytes), min(least.objects, next.objects), min(least.newest, next.newest)}
		most = amounts{max(most.bytes, next.bytes), max(most.objects, next.objects), max(most.newest, next.newest)}
	}
	return run{rows, amounts{bytes, objects, most.newest}, least, most}
}

// ranking keeps the first rows of an order, out of any number.
type ranking struct {
	order
	limit int
	after *rank // if set, only the rows past it count
	// bar is what a row must be before to get in.
	bar   rank
	heap  []heaped // the last in the order is on top
	slots []slot
}

type heaped struct {
	rank
	slot int
}

// slot reuses the space of a name, since in some orders every page displaces all rows.
type slot struct {
	row  row
	name []byte
}

func newRanking(o order, limit int, after *rank) ranking {
	return ranking{order: o, limit: limit, after: after, bar: rank{math.MaxInt64, math.MaxInt64}}
}

// add starts at the better end of the run, so that sorted rows do not each displace one.
func (r *ranking) add(offered run) {
	rows, ideal := offered.rows, row{amounts: offered.most}
	index, end, step := 0, len(rows), 1
	if r.reversed {
		index, end, step, ideal.amounts = len(rows)-1, -1, -1, offered.least
	}
	// No row from index on is better than the ideal.
	if ideal.ordinal = rows[index].ordinal; !r.rankOf(&ideal).before(r.bar) {
		return
	}
	isTurned := r.by == byAge && r.rankOf(&rows[end-step]).key < r.rankOf(&rows[index]).key
	if isTurned {
		index, end, step = end-step, index-step, -step
	}
	for ; index != end; index += step {
		place := r.rankOf(&rows[index])
		if !place.before(r.bar) || r.after != nil && !r.after.before(place) {
			continue
		}
		r.admit(place, &rows[index])
		if ideal.ordinal = rows[index].ordinal; !isTurned && !r.rankOf(&ideal).before(r.bar) {
			return
		}
	}
}

func (r *ranking) admit(place rank, admitted *row) {
	var target *slot
	if len(r.heap) < r.limit {
		r.heap, r.slots = append(r.heap, heaped{place, len(r.slots)}), append(r.slots, slot{})
		if target = &r.slots[len(r.slots)-1]; len(r.heap) == r.limit {
			for index := r.limit / 2; index >= 0; index-- {
				r.sink(index)
			}
			r.bar = r.heap[0].rank
		}
	} else {
		target, r.heap[0].rank = &r.slots[r.heap[0].slot], place
		r.sink(0)
		r.bar = r.heap[0].rank
	}
	target.row, target.name = *admitted, append(target.name[:0], admitted.name...)
}

// sink is not container/heap's, whose calls through an interface would be most of a reading.
func (r *ranking) sink(index int) {
	heap, sinking := r.heap, r.heap[index]
	for child := 2*index + 1; child < len(heap); index, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child].before(heap[child+1].rank) {
			child++
		}
		if !sinking.before(heap[child].rank) {
			break
		}
		heap[index] = heap[child]
	}
	heap[index] = sinking
}

// appendRows appends what it has kept, in any order.
func (r *ranking) appendRows(rows []row) []row {
	for _, kept := range r.slots {
		kept.row.name = string(kept.name)
		rows = append(rows, kept.row)
	}
	return rows
}
