package local

import (
	"cmp"
	"context"
	"time"

	"github.com/ais-nbi/ais/sdk"
)

// DefaultKeep is how many generations of an inventory a refresh or a pull keeps.
const DefaultKeep = 2

// mostCuts is how many names of the last snapshot a refresh offers the lister.
const mostCuts = 8192

// RefreshOptions steer [Engine.RefreshNBI].
type RefreshOptions struct {
	// Name is the inventory; empty chooses as a listing does.
	Name string
	// Keep is how many generations stay, the new one included; 0 means [DefaultKeep].
	Keep int
	// IfOlderThan, if set, leaves alone an inventory that was begun less long ago.
	IfOlderThan time.Duration
}

// Update is the outcome of a refresh or a pull.
type Update struct {
	// Inventory is the current generation.
	Inventory sdk.NBIInfo
	// JobID is empty if the inventory was up to date, and nothing was done.
	JobID string
}

// RefreshNBI lists the bucket again, with an inventory's own settings and access,
// and makes the result its current generation: the one before becomes NAME~1. If
// the count of names has halved it warns, and removes no generation. Later
// refreshes keep the one before the drop, for as long as the count stays that low.
func (e *Engine) RefreshNBI(ctx context.Context, bucket sdk.Bucket, options RefreshOptions) (Update, error) {
	if err := validateUpdate(options.Name, options.Keep); err != nil {
		return Update{}, err
	}
	if options.IfOlderThan < 0 {
		return Update{}, sdk.Errorf(sdk.ErrInvalid, "the age is negative: %s", options.IfOlderThan)
	}
	folder, err := e.folderToContinue(bucket)
	if err != nil {
		return Update{}, err
	}
	if !folder.Exists() {
		return Update{}, e.notFound(bucket, folder, options.Name)
	}
	lock, err := lockFolder(folder)
	if err != nil {
		return Update{}, err
	}
	defer lock.Unlock()
	last, err := e.choose(bucket, folder, sdk.ListRequest{Inventory: options.Name})
	if err != nil {
		return Update{}, err
	}
	if options.IfOlderThan > 0 && time.Since(last.snapshot.Started) < options.IfOlderThan {
		return Update{Inventory: last.info}, nil
	}

	job := e.newJob(folder, last.Name, last.snapshot.Meta)
	job.Keep = cmp.Or(options.Keep, DefaultKeep)
	lister, err := e.openLister(ctx, bucket, job)
	if err != nil {
		return Update{}, err
	}
	defer lister.Close()
	// An inventory that was imported or pulled may hold what no list reply does.
	job.Meta.Props &= lister.Traits().Props | sdk.PropName
	listing := e.scanOptions(last.info.Prefix)
	listing.Expected = last.snapshot.Rows
	if listing.Cuts, err = last.snapshot.Cuts(mostCuts); err != nil {
		e.warn("the last generation is of no help: %v", err)
	}
	info, err := e.run(ctx, lock, job, e.collect(lister, listing))
	return Update{Inventory: info, JobID: job.ID}, err
}

func validateUpdate(name string, keep int) error {
	if keep < 0 {
		return sdk.Errorf(sdk.ErrInvalid, "the number of generations to keep is negative: %d", keep)
	}
	if name == "" {
		return nil
	}
	return sdk.ValidateInventoryName(name)
}
