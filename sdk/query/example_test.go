package query_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/local"
	"github.com/ais-nbi/ais/sdk/query"
)

func ExampleWhere() {
	engine, err := local.New(local.Options{}) // or sdk.NewClient
	if err != nil {
		log.Fatal(err)
	}
	oldShards, err := query.Where(engine, query.Filter{
		Globs:     []string{"train/**/*.tar"},
		OlderThan: time.Now().AddDate(0, -3, 0),
	})
	if err != nil {
		log.Fatal(err)
	}
	bucket := sdk.Bucket{Provider: sdk.ProviderAWS, Name: "data"}
	request := sdk.ListRequest{LsoMsg: sdk.LsoMsg{Flags: sdk.LsNBI}, Limit: 100}
	for entry, err := range sdk.Entries(context.Background(), oldShards, bucket, request) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(entry.Name, entry.Size)
	}
}

func ExampleDiskUsage() {
	engine, err := local.New(local.Options{})
	if err != nil {
		log.Fatal(err)
	}
	listing := query.Listing{Engine: engine, Bucket: sdk.Bucket{Provider: sdk.ProviderAWS, Name: "data"}}
	listing.Request.Flags = sdk.LsNBI
	for page, err := range query.DiskUsage(context.Background(), listing, query.UsageOptions{Depth: 2, Top: 10}) {
		if err != nil {
			log.Fatal(err)
		}
		for _, row := range page.Rows {
			fmt.Printf("%q holds %d of %d bytes\n", row.Group, row.Bytes, page.Summary.Bytes)
		}
	}
}

// What has happened to a bucket since its inventory was taken.
func ExampleDiff() {
	engine, err := local.New(local.Options{})
	if err != nil {
		log.Fatal(err)
	}
	live := query.Listing{Engine: engine, Bucket: sdk.Bucket{Provider: sdk.ProviderAWS, Name: "data"}}
	inventory := live
	inventory.Request.Flags = sdk.LsNBI
	var summary query.DiffSummary
	for page, err := range query.Diff(context.Background(), inventory, live, query.DiffOptions{}) {
		if err != nil {
			log.Fatal(err)
		}
		for _, change := range page.Changes {
			fmt.Println(change.Kind, change.Name())
		}
		summary = page.Summary
	}
	fmt.Println(summary.Unchanged.Objects, "are unchanged, by", summary.Props)
}
