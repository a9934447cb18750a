package s3

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/providertest"
	"github.com/ais-nbi/ais/internal/s3sim"
	"github.com/ais-nbi/ais/internal/scan"
)

func open(t testing.TB, bucket string, access provider.Access) *Bucket {
	t.Helper()
	opened, err := Open(t.Context(), inventory.Bucket{Provider: inventory.ProviderAWS, Name: bucket}, access)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { opened.Close() })
	return opened
}

func openAt(t *testing.T, endpoint, bucket string) provider.Lister {
	return open(t, bucket, provider.Access{Endpoint: endpoint})
}

func TestSuiteOnS3sim(t *testing.T) {
	for name, options := range map[string]s3sim.Options{
		"healthy":                  {},
		"short pages, no encoding": {ShortRate: 0.3, Quirk: s3sim.NoEncoding},
	} {
		t.Run(name, func(t *testing.T) {
			providertest.RunHTTP(t, providertest.Server{
				Serve: func(_ *testing.T, names []string) http.Handler {
					options.Buckets = map[string][]string{providertest.Bucket: names}
					return s3sim.New(options)
				},
				Open:     openAt,
				Contents: providertest.Contents{Size: func(name string) int64 { return s3sim.EntryOf(name).Size }},
			})
		})
	}
}

func serveGofakes3(t *testing.T, names []string) http.Handler {
	backend := s3mem.New()
	if err := backend.CreateBucket(providertest.Bucket); err != nil {
		t.Fatal(err)
	}
	for _, name := range names {
		content := providertest.Content(name)
		if _, err := backend.PutObject(providertest.Bucket, name, map[string]string{}, bytes.NewReader(content), int64(len(content)), nil); err != nil {
			t.Fatal(err)
		}
	}
	return gofakes3.New(backend).Server()
}

func TestSuiteOnGofakes3(t *testing.T) {
	providertest.RunHTTP(t, providertest.Server{
		Serve: serveGofakes3,
		Open:  openAt,
		Contents: providertest.Contents{Holds: func(name string) bool {
			// It garbles the first two, and repeats the directory of the others on the next page.
			return !strings.Contains(name, "\x01") && name != "/rooted" && name != "d/e/1" && name != "marker/"
		}},
	})
}

// Here the pages are full, and gofakes3 repeats a directory that ends one.
func TestParallelListingOfGofakes3(t *testing.T) {
	providertest.Isolate(t)
	var names, directories []string
	for i := range 2500 {
		directory := fmt.Sprintf("%04d é+/", i)
		names, directories = append(names, directory+"a", directory+"b"), append(directories, directory)
	}
	server := httptest.NewServer(serveGofakes3(t, names))
	defer server.Close()
	for delimited, want := range map[bool][]string{false: names, true: directories} {
		var got []string
		for batch, err := range scan.Stream(t.Context(), openAt(t, server.URL, providertest.Bucket), scan.Options{}, scan.View{Delimited: delimited}) {
			if err != nil {
				t.Fatal(err)
			}
			for _, entry := range batch {
				got = append(got, entry.Name)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("delimited %t: got %d names, want %d", delimited, len(got), len(want))
		}
	}
}
