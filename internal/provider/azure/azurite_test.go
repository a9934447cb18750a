package azure

import (
	"bytes"
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/providertest"
	"github.com/ais-nbi/ais/internal/s3sim"
	"github.com/ais-nbi/ais/internal/scan"
)

// fillAzurite returns a lister of a new container in the Azurite that make test-azurite starts.
func fillAzurite(t *testing.T, names []string) provider.Lister {
	bucket := inventory.Bucket{Provider: inventory.ProviderAzure, Name: strings.ToLower(rand.Text())}
	opened, err := open(t.Context(), bucket, provider.Access{Endpoint: os.Getenv("AIS_TEST_AZURITE")})
	if err != nil {
		t.Fatal(err)
	}
	container := opened.(*lister)
	put := func(target string, content []byte) error {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, container.container+target, bytes.NewReader(content))
		if err != nil {
			return err
		}
		request.Header.Set("Content-Length", strconv.Itoa(len(content)))
		request.Header.Set("x-ms-version", olderVersion)
		request.Header.Set("x-ms-blob-type", "BlockBlob")
		if err := container.signer.sign(request); err != nil {
			return err
		}
		reply, err := container.Fetch(request)
		if err == nil && reply.Status != http.StatusCreated {
			t.Errorf("PUT %.60s: %d %s", target, reply.Status, reply.Body)
		}
		return err
	}
	if err := put("?restype=container", nil); err != nil {
		t.Fatal(err)
	}
	var uploads errgroup.Group
	uploads.SetLimit(8)
	for _, name := range names {
		uploads.Go(func() error { return put("/"+url.PathEscape(name), providertest.Content(name)) })
	}
	if err := uploads.Wait(); err != nil {
		t.Fatal(err)
	}
	return opened
}

func TestAzurite(t *testing.T) {
	if os.Getenv("AIS_TEST_AZURITE") == "" {
		t.Skip("run: make test-azurite")
	}
	providertest.Isolate(t)
	t.Setenv(connectionVariable, "UseDevelopmentStorage=true")
	// Azurite turns a backslash into a slash, and answers 500 to list a control character.
	holds := func(name string) bool { return !strings.ContainsAny(name, "\\\x01") }
	providertest.Run(t, providertest.Store{Fill: fillAzurite, Contents: providertest.Contents{
		// The suite seeks in byte order, where Azurite's puts this name elsewhere.
		Holds: func(name string) bool { return holds(name) && name != "\uff5e" },
	}})

	t.Run("a listing comes in byte order", func(t *testing.T) {
		names := slices.DeleteFunc(s3sim.OddNames(), func(name string) bool { return !holds(name) || strings.HasSuffix(name, "/") })
		container := fillAzurite(t, names)
		defer container.Close()
		var got []string
		for batch, err := range scan.Stream(t.Context(), smallPages{container}, scan.Options{ScratchDir: t.TempDir()}, scan.View{}) {
			if err != nil {
				t.Fatal(err)
			}
			for _, entry := range batch {
				got = append(got, entry.Name)
			}
		}
		if !slices.Equal(got, names) {
			t.Errorf("got  %q\nwant %q", got, names)
		}
	})
}

// smallPages makes a few names enough for a parallel listing.
type smallPages struct{ provider.Lister }

func (s smallPages) List(ctx context.Context, request provider.Request, page *provider.Page) error {
	request.Limit = 3
	return s.Lister.List(ctx, request, page)
}
