package scan

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/versioned"
)

// uploadsAtOnce is how many uploads have their parts counted at a time.
const uploadsAtOnce = 64

// Uploads lists a store's unfinished uploads into found, with the sizes of their
// parts if Props has that. One that ends meanwhile is left out.
func Uploads(ctx context.Context, lister provider.Lister, of provider.History, options Options, found versioned.Sorter) error {
	isSized := options.Props == 0 || options.Props.Has(inventory.PropSize)
	options.Props, options.Versions, options.Cuts, options.Expected, options.Progress = 0, nil, nil, 0, nil
	if !isSized {
		return findUploads(ctx, lister, of, options, found)
	}
	// An upload may be listed twice, and is counted once.
	unsized := versioned.NewSorter(options.ScratchDir)
	defer unsized.Close()
	if err := findUploads(ctx, lister, of, options, unsized); err != nil {
		return err
	}
	parts := newFetcher(provider.Listing(lister, of.Parts), options)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(uploadsAtOnce)
	for uploads, err := range unsized.Sorted(ctx) {
		if err != nil {
			group.Go(func() error { return err })
		}
		for _, upload := range uploads {
			group.Go(func() error {
				err := parts.measure(ctx, &upload)
				if errors.Is(err, inventory.ErrNotFound) {
					return nil
				} else if err != nil {
					return err
				}
				return found.Add([]inventory.Entry{upload})
			})
		}
	}
	return group.Wait()
}

func findUploads(ctx context.Context, lister provider.Lister, of provider.History, options Options, found versioned.Sorter) error {
	lister = provider.Listing(lister, of.Uploads)
	take := func(entries []inventory.Entry) error {
		return found.Add(slices.DeleteFunc(slices.Clone(entries), func(entry inventory.Entry) bool {
			return !entry.Upload || options.Skip != nil && options.Skip(entry.Name) != ""
		}))
	}
	if of.AmongObjects {
		for entries, err := range Stream(ctx, lister, options, View{}) {
			if err == nil {
				err = take(entries)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	var failure error
	_, err := newFetcher(lister, options).walk(ctx, provider.Request{Prefix: options.Prefix}, func(page *provider.Page) bool {
		failure = take(page.Entries)
		return failure != nil
	})
	return errors.Join(err, failure)
}

// measure sets an upload's size.
func (f *fetcher) measure(ctx context.Context, upload *inventory.Entry) error {
	var page provider.Page
	upload.Size = 0
	for parts := (chain{request: provider.Request{Prefix: upload.Name, UploadID: upload.VersionID}}); ; {
		if err := f.next(ctx, &parts, &page); err != nil {
			return err
		}
		for index := range page.Entries {
			upload.Size += page.Entries[index].Size
		}
		if page.Token == "" {
			return nil
		}
	}
}
