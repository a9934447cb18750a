package local

import (
	"cmp"
	"context"
	"iter"
	"time"

	"github.com/ais-nbi/ais/internal/snapshot"
	"github.com/ais-nbi/ais/internal/store"
	"github.com/ais-nbi/ais/sdk"
)

const originPull = "pull"

// PullOptions steer [Engine.PullNBI].
type PullOptions struct {
	// Name is the inventory to copy, and its name here. Empty chooses as a listing
	// does, and continues the history of an earlier pull of the same prefix.
	Name string
	// Keep is how many generations stay, the new one included; 0 means [DefaultKeep].
	Keep int
}

// PullNBI copies an inventory from another engine, such as a cluster, with its dates
// and those of its properties that a snapshot can hold. It stores nothing unless
// the names ascend and match the source's count. Each pull of a newer inventory
// adds a generation, as a refresh does.
func (e *Engine) PullNBI(ctx context.Context, from sdk.Engine, bucket sdk.Bucket, options PullOptions) (Update, error) {
	if err := validateUpdate(options.Name, options.Keep); err != nil {
		return Update{}, err
	}
	folder, err := e.folder(bucket)
	if err != nil {
		return Update{}, err
	}
	lock, err := lockFolder(folder)
	if err != nil {
		return Update{}, err
	}
	defer lock.Unlock()

	// The first page says what the inventory is, before the job can begin.
	ctx, cancel := context.WithCancel(ctx)
	request := sdk.ListRequest{LsoMsg: sdk.LsoMsg{Props: sdk.AllProps, Flags: sdk.LsNBI}, Inventory: options.Name, Warn: e.options.Warn, Advise: e.options.Advise}
	next, stop := iter.Pull2(from.Pages(ctx, bucket, request))
	defer stop()
	defer cancel()
	first, err, _ := next()
	if err != nil {
		return Update{}, err
	}
	if first == nil || first.Inventory == nil {
		return Update{}, sdk.Errorf(sdk.ErrIncomplete, "the listing of %s does not say which inventory it comes from", bucket)
	}
	remote := *first.Inventory

	name, last, err := localCopyOf(folder, remote, options.Name != "")
	if err != nil {
		return Update{}, err
	}
	if last != nil && isCopyOf(last.info, remote) && last.snapshot.Verify(ctx) == nil {
		return Update{Inventory: last.info}, nil
	}
	job := e.newJob(folder, name, snapshot.Meta{
		Prefix:        snapshot.Text(remote.Prefix),
		Props:         first.Props&snapshot.StorableProps | sdk.PropName,
		NamesPerChunk: sdk.DefaultNamesPerChunk,
	})
	job.Keep = cmp.Or(options.Keep, DefaultKeep)
	job.Meta.Origin, job.Meta.Started, job.Meta.Finished = originPull, time.Unix(0, remote.Started), time.Unix(0, remote.Finished)
	info, err := e.run(ctx, lock, job, func(context.Context, *runningJob) (batches, error) { return counted(remote, first, next), nil })
	return Update{Inventory: info, JobID: job.ID}, err
}

// localCopyOf returns the name to pull under, and its current generation, if intact.
// A cluster renames an inventory whenever it is created without a name, so unless
// the name was asked for, an earlier pull's is kept.
func localCopyOf(folder *store.Folder, remote sdk.NBIInfo, named bool) (name string, last *opened, err error) {
	if err := sdk.ValidateInventoryName(remote.Name); err != nil {
		return "", nil, err
	}
	inventories, err := open(folder, func(inventory store.Inventory) bool { return inventory.Generation == 0 })
	name = remote.Name
	for index := range inventories {
		inventory := &inventories[index]
		switch {
		case inventory.err != nil:
		case inventory.Name == remote.Name:
			return remote.Name, inventory, nil
		case !named && inventory.snapshot.Origin == originPull && inventory.info.Prefix == remote.Prefix &&
			(last == nil || inventory.Sequence > last.Sequence):
			name, last = inventory.Name, inventory
		}
	}
	return name, last, err
}

func isCopyOf(held, remote sdk.NBIInfo) bool {
	return held.Started == remote.Started && held.Finished == remote.Finished && held.Ntotal == remote.Ntotal && held.Prefix == remote.Prefix
}

// counted yields the entries of page and of those after it, and fails unless they
// are as many as the inventory has.
func counted(remote sdk.NBIInfo, page *sdk.Page, next func() (*sdk.Page, error, bool)) batches {
	return func(yield func([]sdk.Entry, error) bool) {
		var count int64
		var err error
		for more := true; more && err == nil; page, err, more = next() {
			if count += int64(len(page.Entries)); !yield(page.Entries, nil) {
				return
			}
		}
		if err == nil && count != remote.Ntotal {
			err = sdk.Errorf(sdk.ErrIncomplete, "inventory %s of %s has %d names, but %d came", remote.Name, remote.Bucket, remote.Ntotal, count)
		}
		if err != nil {
			yield(nil, err)
		}
	}
}
