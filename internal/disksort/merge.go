package disksort

import (
	"context"
	"slices"
	"strings"

	"github.com/ais-nbi/ais/internal/inventory"
)

// A batch, and so a block on disk, ends at either limit.
const (
	batchEntries = 512
	batchBytes   = 64 << 10
)

// reader returns the next batch of a sorted run, in the space of the one given.
// An empty batch is the end, or comes with an error.
type reader func(batch []inventory.Entry) ([]inventory.Entry, error)

func textBytes(entry *inventory.Entry) int { return len(entry.Name) + len(entry.ETag) }

// cursor is a run's place in a merge.
type cursor struct {
	name  string // of batch[at]
	at    int
	batch []inventory.Entry // empty once the run has ended
	next  reader
}

func (c *cursor) advance() (err error) {
	if c.at++; c.at >= len(c.batch) {
		c.at = 0
		if c.batch, err = c.next(c.batch); len(c.batch) == 0 {
			return err
		}
	}
	c.name = c.batch[c.at].Name
	return nil
}

// merger is a tournament of cursors. Node n of the tree has the children 2n and
// 2n+1, and cursor c is the leaf len(cursors)+c.
type merger struct {
	cursors []cursor
	losers  []int // of the match at each inner node
	winner  int
}

// merge joins runs, which are in the order of adding.
func merge(ctx context.Context, readers []reader, prefer Prefer) reader {
	var m *merger
	return func(batch []inventory.Entry) (_ []inventory.Entry, err error) {
		if err = ctx.Err(); err == nil && m == nil {
			m, err = newMerger(readers)
		}
		if err != nil {
			return nil, err
		}
		return m.read(batch, prefer)
	}
}

func newMerger(readers []reader) (*merger, error) {
	m := &merger{cursors: make([]cursor, len(readers)), losers: make([]int, len(readers))}
	for index, next := range readers {
		m.cursors[index].next = next
		if err := m.cursors[index].advance(); err != nil {
			return nil, err
		}
	}
	m.winner = m.play(1)
	return m, nil
}

func (m *merger) play(node int) (winner int) {
	if node >= len(m.cursors) {
		return node - len(m.cursors)
	}
	winner, loser := m.play(2*node), m.play(2*node+1)
	if m.beats(loser, winner) {
		winner, loser = loser, winner
	}
	m.losers[node] = loser
	return winner
}

func (m *merger) beats(a, b int) bool {
	first, second := &m.cursors[a], &m.cursors[b]
	if len(first.batch) == 0 || len(second.batch) == 0 {
		return len(first.batch) > 0
	}
	order := strings.Compare(first.name, second.name)
	return order < 0 || order == 0 && a < b
}

// pop moves past the winning entry, and replays the matches of its cursor.
func (m *merger) pop() error {
	winner := m.winner
	err := m.cursors[winner].advance()
	for node := (len(m.cursors) + winner) / 2; node > 0; node /= 2 {
		if m.beats(m.losers[node], winner) {
			winner, m.losers[node] = m.losers[node], winner
		}
	}
	m.winner = winner
	return err
}

func (m *merger) read(batch []inventory.Entry, prefer Prefer) ([]inventory.Entry, error) {
	batch = slices.Grow(batch[:0], batchEntries)
	for bytes := 0; len(m.cursors[m.winner].batch) > 0; {
		head := &m.cursors[m.winner]
		entry := &head.batch[head.at]
		if last := len(batch) - 1; last >= 0 && entry.Name == batch[last].Name {
			if !prefer(&batch[last], entry) {
				batch[last] = *entry
			}
		} else if len(batch) == batchEntries || bytes >= batchBytes {
			break
		} else {
			batch, bytes = append(batch, *entry), bytes+textBytes(entry)
		}
		if err := m.pop(); err != nil {
			return nil, err
		}
	}
	return batch, nil
}
