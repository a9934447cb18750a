package snapshot

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"golang.org/x/sync/errgroup"
)

// How a Source is read. A round trip costs as much as many bytes, so pages that lie
// close together come in one request, and many requests are under way.
const (
	nameGapBytes = 4 << 10 // so that a listing of names fetches little else
	gapBytes     = 64 << 10
	groupBytes   = 1 << 20
	groupSteps   = 1024

	firstWindowBytes = 512 << 10
	fullWindowBytes  = 32 << 20
)

// window grows with what the caller has taken, so that one who stops early has wasted little.
func (r *Reader) window(taken int64) int64 {
	first := int64(firstWindowBytes)
	if r.view.Expected > 0 && r.view.Expected <= maxBlockRows {
		first = 1
	}
	return min(first+4*taken, fullWindowBytes)
}

func (r *Reader) gap() int64 {
	if len(r.columns) == 1 {
		return nameGapBytes
	}
	return gapBytes
}

// group is a run of steps whose pages are fetched together.
type group struct {
	steps []plannedStep
	last  plannedStep // of those that have a block
	bytes int64       // of the pages
}

// admits keeps a group within one part, and within one chunk unless those are small.
func (g *group) admits(next plannedStep, gap int64) bool {
	if next.block == nil || g.last.block == nil {
		return true
	}
	before := g.last.block.pages[columnName]
	return next.file == g.last.file && next.block.pages[columnName].Offset-(before.Offset+before.Bytes) <= gap
}

// fetch gives each step of a plan its pages, from the source.
func (r *Reader) fetch(ctx context.Context, plan iter.Seq2[plannedStep, error]) iter.Seq2[plannedStep, error] {
	return func(yield func(plannedStep, error) bool) {
		for steps, err := range ahead(ctx, r.groups(plan), r.window) {
			if err != nil {
				yield(plannedStep{}, err)
				return
			}
			for _, next := range steps {
				if !yield(next, nil) {
					return
				}
			}
		}
	}
}

func (r *Reader) groups(plan iter.Seq2[plannedStep, error]) iter.Seq[task[[]plannedStep]] {
	return func(yield func(task[[]plannedStep]) bool) {
		var open group
		var planned int64
		send := func() bool {
			closed := open
			open, planned = group{}, planned+closed.bytes
			return len(closed.steps) == 0 || yield(r.taskOf(closed))
		}
		for next, err := range plan {
			if err != nil {
				_ = send() && yield(task[[]plannedStep]{run: func(context.Context) ([]plannedStep, error) { return nil, err }})
				return
			}
			if !open.admits(next, r.gap()) && !send() {
				return
			}
			if open.steps = append(open.steps, next); next.block != nil {
				open.last = next
				for _, column := range r.columns {
					open.bytes += next.block.pages[column].Bytes
				}
			}
			if (open.bytes >= min(r.window(planned), groupBytes) || len(open.steps) == groupSteps) && !send() {
				return
			}
		}
		send()
	}
}

// taskOf joins a group's pages into spans. The gaps of a group count for at most
// groupBytes, wherever its index says that the pages are.
func (r *Reader) taskOf(fetched group) task[[]plannedStep] {
	type page struct {
		extent
		into *[]byte
	}
	var pages []page
	for index := range fetched.steps {
		if next := &fetched.steps[index]; next.block != nil {
			next.frames = new([columnCount][]byte)
			for _, column := range r.columns {
				pages = append(pages, page{next.block.pages[column], &next.frames[column]})
			}
		}
	}
	slices.SortFunc(pages, func(a, b page) int { return cmp.Compare(a.Offset, b.Offset) })
	var spans []span
	var ends []int64
	var gaps int64
	for _, next := range pages {
		last := len(spans) - 1
		if last < 0 || next.Offset-ends[last] > min(r.gap(), groupBytes-gaps) {
			spans, ends, last = append(spans, span{offset: next.Offset}), append(ends, next.Offset), last+1
		}
		gaps += max(next.Offset-ends[last], 0)
		spans[last].extents, ends[last] = append(spans[last].extents, next.extent), max(ends[last], next.Offset+next.Bytes)
	}
	return task[[]plannedStep]{fetched.bytes + gaps, func(ctx context.Context) ([]plannedStep, error) {
		reads, ctx := errgroup.WithContext(ctx)
		reads.SetLimit(int(columnCount))
		for index := range spans {
			wanted := &spans[index]
			wanted.data = make([]byte, ends[index]-wanted.offset)
			for at, where := range wanted.extents {
				*pages[at].into = wanted.bytesOf(where)
			}
			pages = pages[len(wanted.extents):]
			reads.Go(func() error { return fetched.last.file.fill(ctx, wanted) })
		}
		return fetched.steps, reads.Wait()
	}}
}

// indexes yields those of files, in order. From a source it reads ahead.
func (r *Reader) indexes(ctx context.Context, files []*partFile) iter.Seq2[[]block, error] {
	tasks := func(yield func(task[[]block]) bool) {
		for _, file := range files {
			// An index takes several times its size once it is parsed.
			if !yield(task[[]block]{4 * file.Index.Bytes, file.readIndex}) {
				return
			}
		}
	}
	return ahead(ctx, tasks, func(taken int64) int64 {
		if !r.remote {
			return 0
		}
		return min(r.window(taken), fullWindowBytes/8)
	})
}
