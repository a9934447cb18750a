package httpstore

import (
	"context"
	"sync"

	"github.com/ais-nbi/ais/internal/provider"
)

// tier is a class of reply sizes. The larger the replies, the fewer are read at
// once, so that hundreds of requests fit in memory whatever the server sends.
// The rest wait in the network.
type tier struct {
	limit   int
	readers chan struct{} // nil: any number
	spares  *sync.Pool    // of *[]byte; nil: none are kept
}

func newTiers() []tier {
	return []tier{
		{limit: 512 << 10, spares: new(sync.Pool)}, // 1,000 names of usual length
		{limit: 8 << 20, spares: new(sync.Pool), readers: make(chan struct{}, 24)},
		{limit: provider.MaxReplyBytes + 1, readers: make(chan struct{}, 1)},
	}
}

// buffer holds one reply. It is a reader in each tier up to its own.
type buffer struct {
	tiers []tier
	level int
	data  []byte
}

// reserve makes room for needed bytes in all, and up to wanted where the tier allows.
func (b *buffer) reserve(ctx context.Context, needed, wanted int) error {
	for needed > b.tiers[b.level].limit {
		select {
		case b.tiers[b.level+1].readers <- struct{}{}:
			b.level++
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	var larger []byte
	own := b.tiers[b.level]
	if own.spares != nil {
		if spare, found := own.spares.Get().(*[]byte); found {
			larger = *spare
		}
	}
	if cap(larger) < needed {
		larger = make([]byte, 0, min(wanted, own.limit))
	}
	larger = append(larger, b.data...)
	// Within a tier, a buffer that proved too small is not worth keeping.
	if b.level > 0 && cap(b.data) <= b.tiers[b.level-1].limit {
		b.recycle()
	}
	b.data = larger
	return nil
}

// stopReading lets the next reply in.
func (b *buffer) stopReading() {
	for ; b.level > 0; b.level-- {
		<-b.tiers[b.level].readers
	}
}

func (b *buffer) recycle() {
	spare := b.data[:0]
	b.data = nil
	for _, class := range b.tiers {
		if cap(spare) > 0 && cap(spare) <= class.limit && class.spares != nil {
			class.spares.Put(&spare)
			return
		}
	}
}
