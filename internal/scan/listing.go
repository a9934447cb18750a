package scan

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
)

const progressInterval = 100 * time.Millisecond

// listing is the state of one scan.
type listing struct {
	options Options
	traits  provider.Traits
	fetcher *fetcher
	journal journal
	planner *planner
	pages   sync.Pool

	order order
	seeks bool
	// serial rules out probes, though not a seek to the start.
	serial, delimited bool
	// start is the name that the head begins after.
	start  string
	head   *segment
	lastID uint32
	names  int64

	probeErrors int

	// live is set when names are handed on before the listing ends.
	live *reader

	// These belong to one attempt.
	replies chan reply
	workers int
	open    int // segments that are not complete
}

// worker is a chain that extends a segment, or as a probe looks for a new one.
type worker struct {
	chain
	segment  *segment
	probe    *probe // nil once it has a segment of its own
	previous string // the last key that the chain gave
	// unanchored is set from a seek into the segment until the chain shows a key
	// that the segment has, which proves that the seek skipped nothing.
	unanchored bool
	// savedToken is set until a token from the journal has proved to be still good.
	savedToken bool
	doubts     int
	// knownID is the newest segment that existed when the request was sent.
	knownID uint32
}

type reply struct {
	worker *worker
	page   *provider.Page
	err    error
}

// errStartOver ends an attempt whose names cannot be built upon.
var errStartOver = errors.New("the server does not take up a listing where it was left")

func newListing(lister provider.Lister, file File, options Options) *listing {
	l := &listing{options: options, traits: lister.Traits(), fetcher: newFetcher(lister, options), journal: journal{file: file}}
	l.pages.New = func() any { return new(provider.Page) }
	l.seeks = l.traits.Seeks
	l.reset()
	return l
}

func (l *listing) reset() {
	l.head, l.lastID, l.names = &segment{}, 0, 0
	l.planner = newPlanner(l.options, l.traits.PageSize, l.order)
}

// run lists until every segment is complete, starting over whenever the server
// turns out to be of another kind than was assumed.
func (l *listing) run(ctx context.Context) error {
	for {
		err := l.attempt(ctx)
		l.report()
		proof, isDisorder := errors.AsType[*disorder](err)
		switch {
		case !isDisorder && !errors.Is(err, errStartOver):
			return err
		case l.live != nil && l.live.started:
			return inventory.Errorf(inventory.ErrIncomplete, "the listing cannot go on from the names that it has shown: %w", err).
				WithHint("an inventory copes with such a server: ais nbi create BUCKET, then ais ls BUCKET --inventory")
		case isDisorder:
			// A start in byte order means nothing in another.
			l.order, l.start = l.order.next(proof.names), ""
			if l.order == noOrder {
				l.warn("the server does not list names in order: listing with one request at a time, and sorting on disk")
			}
		}
		l.reset()
		if err := l.journal.truncate(0); err != nil {
			return err
		}
	}
}

func (l *listing) attempt(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	l.replies, l.open = make(chan reply), 0
	defer func() {
		for cancel(); l.workers > 0; l.workers-- {
			<-l.replies
		}
	}()
	l.head.last = max(l.head.last, l.start)
	for each := l.head; each != nil; each = each.next {
		if !each.complete {
			l.open++
			l.send(ctx, l.enter(each))
		}
	}

	var syncFailed <-chan error
	if l.live == nil {
		var stop func()
		syncFailed, stop = l.journal.keepSynced()
		defer stop()
	}
	progress := time.NewTicker(progressInterval)
	defer progress.Stop()
	for l.open > 0 {
		var err error
		select {
		case received := <-l.replies:
			l.workers--
			err = l.receive(ctx, received)
		case <-l.readable():
			err = l.live.handOn()
		case <-progress.C:
			l.report()
		case err = <-syncFailed:
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readable returns a ready channel if a live reader has a record to hand on.
func (l *listing) readable() <-chan struct{} {
	if l.live == nil || l.order != byteOrder || l.traits.OtherOrder || !l.live.ready() {
		return nil
	}
	ready := make(chan struct{})
	close(ready)
	return ready
}

// enter returns a worker that goes on from where the segment ends.
func (l *listing) enter(target *segment) *worker {
	entering := &worker{segment: target}
	entering.request = provider.Request{Prefix: l.options.Prefix, Delimited: l.delimited}
	switch {
	case target.token != "":
		entering.request.Token, entering.savedToken = target.token, true
		if l.order != noOrder {
			entering.previous = target.beforeLast
		}
	case !l.seeks || l.order == noOrder:
	case len(target.records) == 0:
		entering.request.After = seekable(l.start)
	default:
		from := target.beforeLast
		if from == "" {
			from = target.last[:len(target.last)-1]
		}
		entering.request.After, entering.unanchored = seekable(l.order.name(from)), true
	}
	return entering
}

func (l *listing) send(ctx context.Context, sender *worker) {
	l.workers++
	sender.knownID = l.lastID
	replies, order := l.replies, l.order
	go func() {
		page := l.pages.Get().(*provider.Page)
		err := l.fetcher.next(ctx, &sender.chain, page)
		if err == nil {
			if sender.request.Delimited {
				order.mergeDirectories(page.Entries)
			}
			page.Entries, err = order.arrange(page.Entries, sender.previous)
		}
		replies <- reply{sender, page, err}
	}()
}

func (l *listing) receive(ctx context.Context, received reply) error {
	defer func() {
		clear(received.page.Entries) // or the pool would keep their strings alive
		l.pages.Put(received.page)
	}()
	var err error
	switch {
	case ctx.Err() != nil:
		err = ctx.Err()
	case received.err != nil:
		err = l.fail(received.worker, received.err)
	case received.worker.probe != nil:
		err = l.land(ctx, received.worker, received.page)
	default:
		err = l.extend(ctx, received.worker, received.page)
	}
	if err == nil && l.seeks && !l.serial && l.order != noOrder && l.probeErrors < maxProbeErrors {
		l.launch(ctx)
	}
	return err
}

// fail returns nil if the listing can go on without the worker.
func (l *listing) fail(failed *worker, err error) error {
	_, isDisorder := errors.AsType[*disorder](err)
	_, isTransient := errors.AsType[*provider.Transient](err)
	switch {
	case isDisorder:
		return err
	case errors.Is(err, provider.ErrCannotSeek) && failed.request.After != "":
		l.stopSeeking("refuses")
		if failed.probe == nil {
			return errStartOver
		}
		return nil
	case failed.probe != nil:
		// No name depends on a probe, and a real fault will stop a chain too.
		l.probeErrors++
		l.planner.settle(failed.probe)
		return nil
	case failed.savedToken && !errors.Is(err, inventory.ErrDenied) && !errors.Is(err, inventory.ErrNotFound) && !isTransient:
		l.warn(fmt.Sprintf("the server no longer takes the saved token, so the listing starts over: %v", err))
		return errStartOver
	default:
		return err
	}
}

func (l *listing) stopSeeking(verb string) {
	if l.seeks {
		l.warn("the server " + verb + " start-after: listing with one request at a time")
	}
	l.seeks = false
}

// store journals what a page adds to a segment.
func (l *listing) store(target *segment, entries []inventory.Entry, complete bool, source *worker) error {
	added := record{order: l.order, segment: target.id, entries: entries, complete: complete}
	if (!l.seeks || l.order == noOrder) && source.request.After == "" {
		added.token = source.request.Token
	}
	offset, err := l.journal.append(added)
	if err != nil {
		return err
	}
	l.account(target, added, offset)
	if complete {
		l.open--
	}
	return nil
}

func (l *listing) account(target *segment, added record, offset int64) {
	target.add(added, offset)
	l.names += int64(len(added.entries))
}

func (l *listing) report() {
	if l.options.Progress != nil {
		l.options.Progress(Progress{
			Names:    l.names,
			Requests: l.fetcher.requests.Load(),
			Retries:  l.fetcher.retries.Load(),
			Workers:  min(l.workers, l.fetcher.window.limit()),
		})
	}
}

func (l *listing) warn(message string) {
	if l.options.Warn != nil {
		l.options.Warn(message)
	}
}
