package local_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"testing/fstest"

	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/local"
)

func Example() {
	scratch, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(scratch)
	check(os.CopyFS(scratch+"/data", fstest.MapFS{"README": {Data: []byte("hello")}, "train/1.tar": {}, "train/2.tar": {}}))

	ctx := context.Background()
	engine, err := local.New(local.Options{Dir: scratch + "/store"})
	check(err)
	bucket, _, err := sdk.ParseURI("file://" + scratch + "/data")
	check(err)
	_, err = engine.CreateNBI(ctx, bucket, sdk.CreateNBIMsg{})
	check(err)

	request := sdk.ListRequest{LsoMsg: sdk.LsoMsg{Flags: sdk.LsNBI | sdk.LsNoRecursion}}
	for entry, err := range sdk.Entries(ctx, engine, bucket, request) {
		check(err)
		fmt.Println(entry.Name, entry.Size)
	}
	// Output:
	// README 5
	// train/ 0
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
