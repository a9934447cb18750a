package complete

import (
	"context"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ais-nbi/ais/sdk"
)

// mostNames is more than anyone reads in a list of candidates.
const mostNames = 200

// Inventories offers the names of the inventories of the buckets that match filter.
func Inventories(ctx context.Context, engine sdk.Engine, filter sdk.Bucket) (offer Offer) {
	inventories, _ := engine.ShowNBI(ctx, filter, "")
	seen := map[string]bool{}
	for _, info := range inventories {
		if !seen[info.Name] {
			seen[info.Name] = true
			offer.Add(Candidate{Value: info.Name})
		}
	}
	return offer
}

// Jobs offers the IDs of the jobs that match query.
func Jobs(ctx context.Context, engine sdk.Engine, query sdk.JobQuery) (offer Offer) {
	jobs, _ := engine.Jobs(ctx, query)
	for _, job := range jobs {
		offer.Add(Candidate{Value: job.ID, Description: job.Bucket + ", " + string(job.State)})
	}
	return offer
}

// Names offers the objects and directories that start with typed, one level of
// them, from an inventory and never from the live bucket. Of from, only the
// choice of the inventory and of its rows counts.
func Names(ctx context.Context, engine sdk.Engine, bucket sdk.Bucket, from sdk.ListRequest, typed string) (offer Offer) {
	list := func(after string, limit int64) (entries []sdk.Entry, err error) {
		request := sdk.ListRequest{Inventory: from.Inventory, Rows: from.Rows, AsOf: from.AsOf, Limit: limit, LsoMsg: sdk.LsoMsg{
			Prefix: typed, ContinuationToken: after, Flags: sdk.LsNBI | sdk.LsNoRecursion | sdk.LsNameOnly,
		}}
		for entry, err := range sdk.Entries(ctx, engine, bucket, request) {
			if err != nil {
				return nil, err
			}
			entries = append(entries, entry)
		}
		return entries, nil
	}
	entries, err := list("", mostNames)
	if len(entries) == mostNames {
		var farther []sdk.Entry
		farther, err = findOutliers(list, typed, commonPrefix(entries[0].Name, entries[mostNames-1].Name))
		entries = append(entries, farther...)
	}
	if err != nil {
		return offer
	}
	directory := strings.LastIndex(typed, "/") + 1
	for _, entry := range slices.CompactFunc(entries, func(a, b sdk.Entry) bool { return a.Name == b.Name }) { // its versions
		offer.Add(Candidate{Value: entry.Name, Label: entry.Name[directory:], Open: entry.Dir})
	}
	return offer
}

// findOutliers returns a few later names, so that the candidates share no more
// than all the names do: a shell inserts what they share. The first names share
// the prefix shared, and it bisects on how much of that the rest do.
func findOutliers(list func(after string, limit int64) ([]sdk.Entry, error), typed, shared string) (outliers []sdk.Entry, err error) {
	for certain := len(typed); certain < len(shared); {
		length := (certain + len(shared) + 1) / 2
		for length < len(shared) && !utf8.RuneStart(shared[length]) {
			length++
		}
		next, err := list(shared[:length]+string(unicode.MaxRune), 1)
		switch {
		case err != nil:
			return nil, err
		case len(next) == 0 || strings.HasPrefix(next[0].Name, shared[:length]):
			certain = length
		default:
			outliers, shared = append(outliers, next[0]), commonPrefix(shared, next[0].Name)
		}
	}
	return outliers, nil
}
