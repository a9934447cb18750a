package store

import (
	"slices"
	"time"

	"github.com/ais-nbi/ais/internal/snapshot"
)

// place returns where a job's snapshot belongs among the bucket's others. One that
// was listed just now is the newest, whatever the clock says. One that was resumed,
// imported or pulled goes behind each generation that stays and was begun later. A
// splice is of the current generation, and follows it.
func (w *Work) place(job *Job, others []Inventory) Inventory {
	now := time.Now()
	placed := Inventory{Name: job.Name, Sequence: now.UnixMilli(), folder: w.lock.Folder}
	for _, other := range others {
		placed.Sequence = max(placed.Sequence, other.Sequence+1)
	}
	if !w.resumed && job.Meta.Origin == "" || len(job.OnlyPrefixes) > 0 {
		return placed
	}
	generations := slices.DeleteFunc(slices.Clone(others), func(other Inventory) bool { return other.Name != job.Name })
	for index, other := range generations {
		opened, err := other.Open()
		// A date in the future is a wrong clock's, and would hold back every later snapshot.
		if err != nil || slices.Contains(job.Replaces, other.Sequence) || !isFresher(&opened.Meta, &job.Meta) || opened.Started.After(now) {
			continue
		}
		var next int64
		if index+1 < len(generations) {
			next = generations[index+1].Sequence
		}
		// Half-way leaves room for others on both sides.
		placed.Generation, placed.Sequence = index+1, next+(other.Sequence-next)/2
	}
	for slices.ContainsFunc(others, func(other Inventory) bool { return other.Sequence == placed.Sequence }) {
		placed.Sequence--
	}
	return placed
}

// isFresher knows that a splice keeps the start of the snapshot that it is made from.
func isFresher(meta, other *snapshot.Meta) bool {
	return meta.Started.After(other.Started) || meta.Started.Equal(other.Started) && len(meta.Refreshed) > 0 && meta.Finished.After(other.Finished)
}
