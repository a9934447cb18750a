// Package paging cuts a stream of batches into the pages that a caller asked
// for. It is generic only so that package sdk can import it.
package paging

import "iter"

// Page is a run of entries. Only the last page of a listing can be empty.
type Page[E any] struct {
	Entries []E
	// More is false once the stream is known to have ended. A page that
	// reaches the limit has it set, since nothing past the limit is read.
	More bool
}

// Cut yields pages of size entries, and ends after limit entries. A size of 0
// passes the batches on without a copy, and a limit of 0 is no limit. It yields
// at least one page or an error.
func Cut[E any](batches iter.Seq2[[]E, error], size, limit int64) iter.Seq2[Page[E], error] {
	return func(yield func(Page[E], error) bool) {
		var pending []E
		var seen int64
		for batch, err := range batches {
			if err != nil {
				yield(Page[E]{}, err)
				return
			}
			if limit > 0 {
				batch = batch[:min(int64(len(batch)), limit-seen)]
			}
			seen += int64(len(batch))
			if size == 0 && len(batch) > 0 && !yield(Page[E]{batch, true}, nil) {
				return
			}
			for size > 0 && len(batch) > 0 {
				// A full page waits for the next entry, so that the last one is known as such.
				if int64(len(pending)) == size {
					if !yield(Page[E]{pending, true}, nil) {
						return
					}
					pending = pending[:0]
				}
				taken := min(int64(len(batch)), size-int64(len(pending)))
				pending, batch = append(pending, batch[:taken]...), batch[taken:]
			}
			if limit > 0 && seen == limit {
				if size > 0 {
					yield(Page[E]{pending, true}, nil)
				}
				return
			}
		}
		yield(Page[E]{pending, false}, nil)
	}
}
