package s3

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/providertest"
	"github.com/ais-nbi/ais/internal/s3sim"
	"github.com/ais-nbi/ais/sdk"
)

func open(t testing.TB, bucket string, access provider.Access) *Bucket {
	t.Helper()
	opened, err := Open(t.Context(), sdk.Bucket{Provider: sdk.ProviderAWS, Name: bucket}, access)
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
