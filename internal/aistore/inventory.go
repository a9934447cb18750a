package aistore

// A target serves inventory pages from a job that remembers its place. A page
// without a job's ID starts a new job, which decodes every chunk up to the
// token: always right, but quadratic over a listing.
//
// A kept job is linear, and in AIStore 5.0 sometimes wrong. The gateway ends a
// page at the least of the targets' tokens, so the others must go back a little.
// One that goes back by exactly one chunk takes it from a cache that the next
// chunk has overwritten: it drops the rest of the one and repeats the other.
// Such a target is wrong from its very first name.
//
// So a page of a kept job starts a little early, and must repeat the names last
// seen. That overlap has names of every target, since they are spread by a hash.
// If it does not match, a tiny page from further back makes every target read
// from disk again; and if that does not help, a new job takes over.

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
)

const (
	// overlapPerTarget leaves a chance of e^-48 that a target has no name in the overlap.
	overlapPerTarget = 48
	// An inventory of up to this many full pages gains little from a kept job.
	pagesWithoutKeeping = 4

	minTargetShare = 4000
	maxPageSize    = 1_000_000
	// With the targets unknown no overlap is safe, so each page takes a new job, and is large.
	undescribedPageSize = 250_000
)

var errMisplaced = errors.New("a target lost its place")

// Inventory is what paging needs to know of one.
type Inventory struct {
	Name string
	// Undescribed says that the counts are unknown, and that Name may be empty.
	Undescribed     bool
	Names           int64
	Chunks, Targets int64
	// Guard is called once the cluster has built a page, before any of it is
	// used. It says whether the page can be trusted, or must be asked for again.
	Guard func(context.Context) (trusted bool, err error)
}

// ListInventory yields batches that strictly ascend. An error comes last.
func (c *Conn) ListInventory(ctx context.Context, query Query, inventory Inventory) iter.Seq2[[]Entry, error] {
	return stream(ctx, query, func(ctx context.Context, query Query, emit func([]Entry) error) error {
		targets := min(max(inventory.Targets, 1), maxPageSize/minTargetShare)
		chunk := inventory.Names / max(inventory.Chunks, 1)
		pager := inventoryPager{
			conn: c, query: query, inventory: inventory, emit: emit, last: query.After,
			overlap: int(overlapPerTarget * targets), stride: 2 * chunk * targets,
			// About a chunk of each target: at a chunk's end, a target copies all of the page so far.
			fullSize: min(max(min(chunk, maxPageSize), minTargetShare)*targets, maxPageSize),
		}
		if inventory.Undescribed {
			pager.fullSize = undescribedPageSize
		}
		return pager.run(ctx)
	})
}

type inventoryPager struct {
	conn      *Conn
	query     Query
	inventory Inventory
	emit      func([]Entry) error
	overlap   int
	stride    int64 // so many names back, every target is in an earlier chunk
	fullSize  int64

	job      string  // of the last page, until it is released
	last     string  // the listing goes on after it
	position int64   // entries emitted
	recent   []Entry // the last of them, for the overlap
	marks    []mark  // earlier ones, to step back to
	done     bool
}

type mark struct {
	name     string
	position int64
}

func (p *inventoryPager) run(ctx context.Context) error {
	defer p.release(ctx)
	idle := 0
	for size := p.query.firstSize(p.fullSize); !p.done; size = min(size*pageGrowth, p.fullSize) {
		before := p.position
		if err := p.conn.retry(ctx, func() error { return p.advance(ctx, size) }); err != nil {
			return err
		}
		if idle++; p.position > before {
			idle = 0
		} else if idle > maxIdlePages {
			return p.conn.fault(Disorder, "sent %d pages in a row with no name", idle)
		}
	}
	return nil
}

func (p *inventoryPager) release(ctx context.Context) {
	p.conn.release(ctx, p.job)
	p.job = ""
}

// advance lists one page: from the last page's job if it can, else from a new one.
func (p *inventoryPager) advance(ctx context.Context, size int64) error {
	if p.canKeepJob() {
		err := p.keptPage(ctx, size)
		if errors.Is(err, errMisplaced) && p.stepBack(ctx) {
			err = p.keptPage(ctx, size)
		}
		// A job that idled for too long is refused.
		if !errors.Is(err, errMisplaced) && StatusOf(err) == 0 {
			return err
		}
	}
	p.release(ctx)
	return p.freshPage(ctx, size)
}

// canKeepJob wants an overlap of objects: a directory comes from many targets,
// and would not show that one of them is wrong.
func (p *inventoryPager) canKeepJob() bool {
	return p.job != "" && p.inventory.Names > pagesWithoutKeeping*p.fullSize && len(p.recent) > p.overlap &&
		validUTF8(p.recent[0].Name) == p.recent[0].Name &&
		!slices.ContainsFunc(p.recent, func(entry Entry) bool { return entry.Flags&EntryDir != 0 })
}

func (p *inventoryPager) freshPage(ctx context.Context, size int64) error {
	start, token := p.last, validUTF8(p.last)
	early := token != start
	info, err := p.fetch(ctx, token, size, func(batch []Entry) error {
		for early && len(batch) > 0 && batch[0].Name <= start {
			batch = batch[1:]
		}
		early = early && len(batch) == 0
		if index := p.firstDisorder(batch); index < len(batch) {
			err := p.conn.misplaced(batch[index].Name)
			if !p.query.tolerates(err) {
				return err
			}
			batch = ascending(batch, p.last)
		}
		return p.accept(batch)
	})
	if err != nil {
		return err
	}
	if p.done = info.token == ""; p.done || p.last > start && info.token > start {
		return nil
	}
	if info.token <= start {
		return p.conn.stuckAt(start)
	}
	p.last, p.recent = info.token, nil // an empty page
	return nil
}

func (p *inventoryPager) keptPage(ctx context.Context, size int64) error {
	start, expected := p.last, slices.Clone(p.recent[1:])
	info, err := p.fetch(ctx, p.recent[0].Name, size+int64(p.overlap), func(batch []Entry) error {
		count := min(len(batch), len(expected))
		repeats := slices.EqualFunc(batch[:count], expected[:count], func(a, b Entry) bool { return a.Name == b.Name })
		if batch, expected = batch[count:], expected[count:]; !repeats || p.firstDisorder(batch) < len(batch) {
			return errMisplaced
		}
		return p.accept(batch)
	})
	switch {
	case err != nil:
		return err
	case len(expected) > 0, info.token != "" && (p.last == start || info.token != p.last):
		return errMisplaced
	}
	p.done = info.token == ""
	return nil
}

// stepBack reports whether it sent every target of the job to an earlier chunk.
func (p *inventoryPager) stepBack(ctx context.Context) bool {
	if !p.canKeepJob() || p.position-p.marks[0].position < p.stride {
		return false
	}
	_, err := p.fetch(ctx, validUTF8(p.marks[0].name), 1, func([]Entry) error { return nil })
	return err == nil && p.job != ""
}

// fetch makes one attempt at a page of p.job, or of a new job if there is none.
func (p *inventoryPager) fetch(ctx context.Context, token string, size int64, emit func([]Entry) error) (pageInfo, error) {
	call := p.query.page(p.job, token, size)
	if p.inventory.Name != "" {
		call.header.Set("Ais-Inv-Name", p.inventory.Name)
	}
	reply, err := p.conn.open(ctx, call)
	if err != nil {
		p.job = "" // it may still be at work, so it is left to time out
		return pageInfo{}, err
	}
	trusted, err := p.inventory.Guard(ctx)
	if err == nil && !trusted {
		err = p.conn.fault(Unsettled, "keeps changing its targets")
	}
	if err != nil {
		emit = func([]Entry) error { return errEnough } // the job's ID is still wanted
	}
	decoder := decoder{withDetails: p.query.WithDetails, maxBytes: maxStreamedBytes, emit: emit}
	decoder.mendsSizes = p.query.Bucket.Provider == "aws"
	info, decodeErr := p.conn.decode(reply, decoder)
	p.job = info.job
	if err != nil {
		p.release(ctx)
		return info, err
	}
	return info, decodeErr
}

// firstDisorder returns the index of the first entry that does not ascend, or len(batch).
func (p *inventoryPager) firstDisorder(batch []Entry) int {
	last := p.last
	for index := range batch {
		if batch[index].Name <= last {
			return index
		}
		last = batch[index].Name
	}
	return len(batch)
}

// ascending keeps, in place, each entry that is above all before it.
func ascending(batch []Entry, last string) []Entry {
	kept := batch[:0]
	for _, entry := range batch {
		if entry.Name > last {
			kept, last = append(kept, entry), entry.Name
		}
	}
	return kept
}

func (p *inventoryPager) accept(batch []Entry) error {
	if len(batch) == 0 {
		return nil
	}
	p.last = strings.Clone(batch[len(batch)-1].Name)
	p.position += int64(len(batch))
	p.recent = append(p.recent, batch[max(len(batch)-p.overlap-1, 0):]...)
	p.recent = slices.Delete(p.recent, 0, max(len(p.recent)-p.overlap-1, 0))
	p.marks = append(p.marks, mark{p.last, p.position})
	for len(p.marks) > 1 && p.position-p.marks[1].position >= p.stride {
		p.marks = p.marks[1:]
	}
	return p.emit(batch)
}
