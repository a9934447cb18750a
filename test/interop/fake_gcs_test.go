package interop

import (
	"net/http"
	"testing"

	"github.com/fsouza/fake-gcs-server/fakestorage"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
	"github.com/ais-nbi/ais/internal/provider/providertest"
)

func TestSuiteOnFakeGCSServer(t *testing.T) {
	providertest.RunHTTP(t, providertest.Server{
		Serve: func(t *testing.T, names []string) http.Handler {
			server, err := fakestorage.NewServerWithOptions(fakestorage.Options{NoListener: true})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(server.Stop)
			server.CreateBucketWithOpts(fakestorage.CreateBucketOpts{Name: providertest.Bucket})
			for _, name := range names {
				attributes := fakestorage.ObjectAttrs{BucketName: providertest.Bucket, Name: name}
				server.CreateObject(fakestorage.Object{ObjectAttrs: attributes, Content: providertest.Content(name)})
			}
			return server.HTTPHandler()
		},
		Open: func(t *testing.T, endpoint, bucket string) provider.Lister {
			t.Setenv("STORAGE_EMULATOR_HOST", endpoint)
			return open(t, inventory.ProviderGCP, bucket, "")
		},
	})
}
