package wire

// Targets list the objects on their disks by walking directories, so "a/1" comes
// before "a-1", though it sorts after it. A page that ends between the two loses
// names, in silence. Each page's end is therefore checked for such a pair, and
// where there is one, the names around it are listed prefix by prefix.

import (
	"context"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	storedPageSize = 10_000
	// maxDisplaced bounds the directories of one level that a walk can have met
	// too early at one time: each is a prefix of the next, and a file's name.
	maxDisplaced = 255
	// highest sorts after any valid name that is likely to exist.
	highest = string(utf8.MaxRune) + string(utf8.MaxRune)
)

// ListStored lists the objects that a bucket has inside the cluster. It yields
// batches that strictly ascend. An error comes last.
func (c *Conn) ListStored(ctx context.Context, query Query) iter.Seq2[[]Entry, error] {
	return stream(ctx, query, func(ctx context.Context, query Query, emit func([]Entry) error) error {
		walk := storedWalk{conn: c, query: query, emit: emit, last: query.After, size: query.firstSize(storedPageSize)}
		if query.folds() {
			return walk.level(ctx)
		}
		return walk.tree(ctx, query.Prefix)
	})
}

type storedWalk struct {
	conn  *Conn
	query Query
	emit  func([]Entry) error
	last  string
	size  int64
}

// accept leaves out what was emitted before: pages may start early.
func (w *storedWalk) accept(entries []Entry) error {
	if entries = entries[searchAfter(entries, w.last, false):]; len(entries) == 0 {
		return nil
	}
	w.last = entries[len(entries)-1].Name
	return w.emit(entries)
}

// page fetches from *job, and leaves there the job that can go on. A failed job
// is not asked again.
func (w *storedWalk) page(ctx context.Context, query Query, job *string, after string, size int64) (entries []Entry, more bool, err error) {
	var info pageInfo
	after = validUTF8(after)
	err = w.conn.retry(ctx, func() (err error) {
		entries, info, err = w.conn.sortedPage(ctx, query, *job, after, size)
		if *job != "" && StatusOf(err) != 0 { // as when the job idled for too long
			entries, info, err = w.conn.sortedPage(ctx, query, "", after, size)
		}
		*job = info.job
		if err != nil {
			*job = ""
		}
		return err
	})
	if err != nil {
		return nil, false, err
	}
	if info.token != "" && (len(entries) == 0 || entries[len(entries)-1].Name <= after) {
		return nil, false, w.conn.fault(Disorder, "sent a continuation token that does not advance past %q", after)
	}
	if info.rebalancing {
		if err := w.conn.fault(Unsettled, "is rebalancing, so objects on the move may be missed"); !query.tolerates(err) {
			return nil, false, err
		}
	}
	return entries, info.token != "", nil
}

// single fetches one page from a job of its own.
func (w *storedWalk) single(ctx context.Context, query Query, after string, size int64) ([]Entry, bool, error) {
	var job string
	defer func() { w.conn.release(ctx, job) }()
	return w.page(ctx, query, &job, after, size)
}

func (w *storedWalk) nextSize() int64 {
	size := w.size
	w.size = min(size*pageGrowth, storedPageSize)
	return size
}

// level lists one level. It asks for all of the parent directory, since the
// cluster would read the prefix "a" as "a/", and trusts no page to its end.
func (w *storedWalk) level(ctx context.Context) error {
	query := w.query
	query.Prefix = parentOf(query.Prefix)
	after := max(w.last, w.query.Prefix[:max(len(w.query.Prefix)-1, 0)])
	for more := true; more; after = w.last {
		var entries []Entry
		var err error
		if entries, more, err = w.single(ctx, query, after, w.nextSize()+maxDisplaced); err != nil {
			return err
		}
		if more {
			entries = entries[:max(len(entries)-maxDisplaced, 1)]
		}
		if more && entries[len(entries)-1].Name <= w.last {
			return w.conn.fault(Disorder, "sent a continuation token that does not advance past %q", w.last)
		}
		if err := w.accept(entries); err != nil {
			return err
		}
	}
	return nil
}

func parentOf(name string) string { return name[:strings.LastIndexByte(name, '/')+1] }

// tree lists all that is under prefix and after w.last.
func (w *storedWalk) tree(ctx context.Context, prefix string) error {
	query, job := w.query, ""
	query.Prefix = prefix
	defer func() { w.conn.release(ctx, job) }()
	for after := w.last; ; {
		entries, more, err := w.page(ctx, query, &job, after, w.nextSize())
		if err != nil {
			return err
		}
		if !more {
			return w.accept(entries)
		}
		after = entries[len(entries)-1].Name
		stem, err := w.misorderedStem(ctx, after, len(prefix))
		if err != nil {
			return err
		}
		if stem == "" {
			err = w.accept(entries)
		} else {
			w.conn.release(ctx, job)
			job, after = "", stem+"/"+highest
			err = w.around(ctx, stem, entries)
		}
		if err != nil {
			return err
		}
	}
}

// around emits a page as far as stem, and then the names that a walk would mix up.
func (w *storedWalk) around(ctx context.Context, stem string, entries []Entry) error {
	err := w.accept(entries[:searchAfter(entries, stem, false)])
	for next := rune(1); next <= '/' && err == nil; next++ {
		if prefix := stem + string(next); w.last < prefix || strings.HasPrefix(w.last, prefix) {
			err = w.tree(ctx, prefix)
		}
	}
	return err
}

// misorderedStem returns the shortest start of name, of at least shortest bytes,
// that is a directory and also begins a name that sorts before the directory's
// own. It returns "" if there is none, and a page can safely end at name.
func (w *storedWalk) misorderedStem(ctx context.Context, name string, shortest int) (string, error) {
	for index := max(shortest, 1); index < len(name); index++ {
		stem := name[:index]
		if name[index] > '/' || name[index-1] == '/' || acceptedPrefix(stem) != stem {
			continue
		}
		query, after, size := w.query, "", int64(1)
		query.Prefix, query.Props, query.WithDetails = stem+"/", "name", false
		isOther := func(entry Entry) bool { return strings.HasPrefix(entry.Name, stem+"/") }
		if name[index] == '/' {
			query.Prefix, query.Flags, after, size = parentOf(stem), query.Flags|flagNoRecursion, stem, maxDisplaced+1
			isOther = func(entry Entry) bool { return entry.Name > stem && entry.Name < stem+"/" }
		}
		if entries, _, err := w.single(ctx, query, after, size); err != nil || slices.ContainsFunc(entries, isOther) {
			return stem, err
		}
	}
	return "", nil
}
