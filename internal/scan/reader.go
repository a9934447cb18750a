package scan

import (
	"context"
	"errors"
	"iter"

	"github.com/ais-nbi/ais/internal/disksort"
	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
)

// errEnough is a consumer that wants no more.
var errEnough = errors.New("the consumer has stopped")

// reader hands on the journal's records in the order of their segments, as far
// as those have no hole between them.
type reader struct {
	listing *listing
	yield   func([]inventory.Entry) bool
	started bool

	segment *segment
	index   int
	record  record
}

// ready reports whether handOn has a record to read.
func (r *reader) ready() bool {
	if !r.started {
		r.segment = r.listing.segments[0]
	}
	for r.index == len(r.segment.records) && r.segment.complete && r.segment.next != nil {
		r.segment, r.index = r.segment.next, 0
	}
	return r.index < len(r.segment.records)
}

func (r *reader) handOn() error {
	_, err := r.listing.journal.read(r.segment.records[r.index], &r.record)
	if errors.Is(err, errBadRecord) {
		return inventory.Errorf(inventory.ErrCorrupt, "listed names were damaged on disk: %w", err).WithHint("check the disk, and try again")
	}
	if err != nil {
		return err
	}
	r.index++
	r.started = true
	entries, kept := r.record.entries, 0
	for index := range entries {
		entry := &entries[index]
		if !entry.Dir && provider.IsMarker(entry) {
			continue
		}
		if kept != index {
			entries[kept] = *entry
		}
		kept++
	}
	if kept > 0 && !r.yield(entries[:kept]) {
		return errEnough
	}
	return nil
}

func (r *reader) drain(ctx context.Context) error {
	for r.ready() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := r.handOn(); err != nil {
			return err
		}
	}
	return nil
}

// sorted yields all of a finished listing in byte order.
func (l *listing) sorted(ctx context.Context) iter.Seq2[[]inventory.Entry, error] {
	stored := batches(func(yield func([]inventory.Entry) bool) error {
		return (&reader{listing: l, yield: yield}).drain(ctx)
	})
	if l.order == byteOrder {
		return stored
	}
	return sortOnDisk(ctx, stored, l.options.ScratchDir)
}

// batches adapts a function that yields batches and returns an error.
func batches(produce func(yield func([]inventory.Entry) bool) error) iter.Seq2[[]inventory.Entry, error] {
	return func(yield func([]inventory.Entry, error) bool) {
		err := produce(func(entries []inventory.Entry) bool { return yield(entries, nil) })
		if err != nil && !errors.Is(err, errEnough) {
			yield(nil, err)
		}
	}
}

// forward is the inverse of batches.
func forward(source iter.Seq2[[]inventory.Entry, error], yield func([]inventory.Entry) bool) error {
	for entries, err := range source {
		if err != nil {
			return err
		}
		if !yield(entries) {
			return errEnough
		}
	}
	return nil
}

func sortOnDisk(ctx context.Context, source iter.Seq2[[]inventory.Entry, error], dir string) iter.Seq2[[]inventory.Entry, error] {
	return batches(func(yield func([]inventory.Entry) bool) error {
		sorter := disksort.New(dir)
		defer sorter.Close()
		for entries, err := range source {
			if err == nil {
				err = sorter.Add(entries)
			}
			if err != nil {
				return err
			}
		}
		return forward(sorter.Sorted(ctx), yield)
	})
}
