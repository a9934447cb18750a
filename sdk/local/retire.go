package local

import (
	"slices"

	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/internal/store"
	"github.com/ais-nbi/ais/sdk"
)

// retire removes the snapshots that a new one replaces, or pushes out of the
// generations to keep. The new one is whole, so a failure here is a warning.
func (e *Engine) retire(lock *store.Lock, job *store.Job, current sdk.NBIInfo) {
	inventories, err := lock.Inventories()
	if err == nil {
		var spared store.Inventory
		var rows int64
		if job.Keep > 0 {
			spared, rows = beforeDrop(inventories, current)
		}
		bucket := shell.Quote(current.Bucket)
		if spared.Generation == 1 {
			e.warn("%s dropped from %d names to %d, so every earlier generation is kept; see what is gone: ais nbi diff %s --inv-name %s",
				current.Bucket, rows, current.Ntotal, bucket, current.Name)
			return
		}
		err = lock.Remove(slices.DeleteFunc(inventories, func(inventory store.Inventory) bool {
			surplus := inventory.Name == job.Name && inventory.Generation >= max(job.Keep, 1) && inventory.Dir != spared.Dir
			return !surplus && !slices.Contains(job.Replaces, inventory.Sequence)
		}))
		if err == nil && job.Keep > 0 && spared.Generation >= job.Keep {
			spared.Generation = job.Keep // those between are gone
			e.warn("%s still has %d names after a drop from %d, so the generation before that is kept; if the drop is right, remove it: ais nbi rm %s --inv-name %s",
				current.Bucket, current.Ntotal, rows, bucket, spared.Reference())
		}
	}
	if err != nil {
		e.warn("the new inventory is whole, but removing an earlier one failed: %v", err)
	}
}

// beforeDrop looks for generations with at least twice the names of both the next
// one and the current one, and returns NAME~1 if it is such, else the largest. That
// is how it looks when a server ends listings early, as it may many times in a row.
func beforeDrop(inventories []store.Inventory, current sdk.NBIInfo) (found store.Inventory, rows int64) {
	next := current.Ntotal
	for _, inventory := range inventories {
		if inventory.Name != current.Name || inventory.Generation == 0 {
			continue
		}
		earlier, err := inventory.Open()
		if err != nil {
			continue // a damaged one is not worth keeping
		}
		if found.Generation != 1 && earlier.Rows > rows && max(next, current.Ntotal) <= earlier.Rows/2 {
			found, rows = inventory, earlier.Rows
		}
		next = earlier.Rows
	}
	return found, rows
}
