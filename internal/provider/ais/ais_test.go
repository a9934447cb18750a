package ais_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/ais-nbi/ais/internal/clustertest"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/ais"
	"github.com/ais-nbi/ais/internal/provider/providertest"
	"github.com/ais-nbi/ais/sdk"
)

func remote(name string) sdk.Bucket {
	return sdk.Bucket{Provider: sdk.ProviderAIS, Namespace: "@far", Name: name}
}

func open(t *testing.T, endpoint, bucket string) provider.Lister {
	lister, err := ais.Driver().Open(t.Context(), remote(bucket), provider.Access{Endpoint: endpoint})
	if err != nil {
		t.Fatal(err)
	}
	return lister
}

func TestSuite(t *testing.T) {
	providertest.RunHTTP(t, providertest.Server{
		Open: open, Contents: providertest.Contents{Holds: clustertest.Storable},
		Serve: func(_ *testing.T, names []string) http.Handler {
			entries := make([]sdk.Entry, len(names))
			for index, name := range names {
				entries[index] = sdk.Entry{Name: name, Size: int64(len(providertest.Content(name)))}
			}
			gateway := clustertest.New(clustertest.Options{})
			gateway.SetEntries("ais://"+providertest.Bucket, entries)
			return gateway
		},
	})
}

func TestSuiteOnRealCluster(t *testing.T) {
	client := clustertest.Real(t, "AIS_TEST_ENDPOINT")
	providertest.Isolate(t)
	providertest.Run(t, providertest.Store{
		// The object "d" and the directory "d/" cannot share a disk.
		Contents: providertest.Contents{Holds: func(name string) bool { return clustertest.Storable(name) && name != "d" }},
		Fill: func(t *testing.T, names []string) provider.Lister {
			return open(t, client.Endpoint(), clustertest.FillReal(t, client, names, providertest.Content).Name)
		},
	})
}

func TestEndpointIsNeededOnlyToList(t *testing.T) {
	t.Setenv("AIS_ENDPOINT", "http://127.0.0.1:1")
	if endpoint, err := ais.Driver().Endpoint(remote("data"), provider.Access{}); endpoint != "" || err != nil {
		t.Errorf("got %q, %v", endpoint, err)
	}
	if _, err := ais.Driver().Open(t.Context(), remote("data"), provider.Access{}); !errors.Is(err, sdk.ErrInvalid) {
		t.Errorf("got %v, want ErrInvalid", err)
	}
}

func TestTokenAndNamespace(t *testing.T) {
	providertest.Isolate(t)
	t.Setenv("AIS_AUTHN_TOKEN", "secret")
	gateway := clustertest.Start(clustertest.Options{AdminToken: "secret"})
	defer gateway.Close()
	gateway.SetNames("ais://#team/data", "a")
	bucket := sdk.Bucket{Provider: sdk.ProviderAIS, Namespace: "@far#team", Name: "data"}
	for anonymous, want := range map[bool]error{false: nil, true: sdk.ErrDenied} {
		lister, err := ais.Driver().Open(t.Context(), bucket, provider.Access{Endpoint: gateway.URL, Anonymous: anonymous})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := providertest.Collect(t.Context(), lister, provider.Request{}); !errors.Is(err, want) {
			t.Errorf("anonymous is %t: got %v, want %v", anonymous, err, want)
		}
		lister.Close()
	}
}
