package cli

import (
	"testing"

	"github.com/ais-nbi/ais/sdk"
)

func TestAPulledCopyDoesNotTakeTheServerOfAnotherCloudsStore(t *testing.T) {
	t.Setenv("AIS_NBI_STORE_ENDPOINT_URL", "")
	const given = "https://given.example"
	for store, want := range map[storeFlags]string{
		{uri: "s3://store"}: "",
		{uri: "s3://store", endpoint: "https://own.example"}: given,
		{uri: "gs://store"}:    given,
		{uri: "file:///store"}: given,
	} {
		s := &session{engineFlags: engineFlags{endpoint: given, store: store}}
		if got := s.optionsOfCopy(sdk.Bucket{Provider: sdk.ProviderGCP, Name: "photos"}).Endpoint; got != want {
			t.Errorf("from %+v: got %q, want %q", store, got, want)
		}
	}
}
