package local

import (
	"context"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/ais-nbi/ais/formatters"
	"github.com/ais-nbi/ais/internal/recycle"
	"github.com/ais-nbi/ais/internal/s3sim"
	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/query"
)

func (r *rig) table(pages iter.Seq2[*sdk.Page, error]) string {
	var text strings.Builder
	var writer *formatters.Writer[sdk.Entry]
	for page, err := range pages {
		if r.must(err); writer == nil {
			writer = formatters.NewWriter(&text, formatters.Options{}, formatters.EntryLayout(formatters.EntryView{Props: page.Props}, formatters.Options{}))
		}
		r.must(writer.Write(page.Entries))
	}
	r.must(writer.Close())
	return text.String()
}

// Tiny chunks make a block's memory come round again at once.
func TestRecyclingChangesNoOutput(t *testing.T) {
	r, bucket := newRig(t, s3sim.Options{}), s3("tree-6k")
	r.create(bucket.Name, sdk.CreateNBIMsg{NamesPerChunk: 20})
	filtered, err := query.Where(r, query.Filter{MinSize: 1 << 18, Globs: []string{"**/day=[12]*/**"}})
	r.must(err)
	for _, engine := range []sdk.Engine{r, filtered} {
		for _, message := range []sdk.LsoMsg{{}, {PageSize: 500}, {Prefix: "events/year=2020/", Flags: sdk.LsNoRecursion}} {
			message.Props, message.Flags = sdk.AllProps, message.Flags|sdk.LsNBI
			request := sdk.ListRequest{LsoMsg: message}
			if r.table(recycle.Pages(t.Context(), engine, bucket, request)) != r.table(engine.Pages(t.Context(), bucket, request)) {
				t.Errorf("%T, %+v: the tables differ", engine, message)
			}
		}
	}

	usage := func(flags sdk.LsoFlags) (rows []query.Usage) {
		listing := query.Listing{Engine: r, Bucket: bucket, Request: sdk.ListRequest{LsoMsg: sdk.LsoMsg{Flags: flags}}}
		for page, err := range query.DiskUsage(t.Context(), listing, query.UsageOptions{Depth: 3}) {
			r.must(err)
			rows = append(rows, page.Rows...)
		}
		return rows
	}
	if stored, live := usage(sdk.LsNBI), usage(0); !slices.Equal(stored, live) {
		t.Errorf("the inventory has %d directories, and the live bucket %d others", len(stored), len(live))
	}
}

func TestStringsAreRecycledOnlyIfAllowed(t *testing.T) {
	r, request := newRig(t, s3sim.Options{}), fromInventory("")
	r.create("shards-500", sdk.CreateNBIMsg{NamesPerChunk: 10})
	for ctx, lasts := range map[context.Context]bool{t.Context(): true, recycle.Allow(t.Context(), request): false} {
		var kept []string
		for entry, err := range sdk.Entries(ctx, r, s3("shards-500"), request) {
			r.must(err)
			kept = append(kept, entry.Name)
		}
		if slices.Equal(kept, r.sim.Names("shards-500")) != lasts {
			t.Errorf("want the names to last: %v", lasts)
		}
	}
}
