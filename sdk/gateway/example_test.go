package gateway_test

import (
	"context"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/gateway"
	"github.com/ais-nbi/ais/sdk/local"
)

func ExampleNew() {
	engine, err := local.New(local.Options{})
	if err != nil {
		log.Fatal(err)
	}
	handler, err := gateway.New(context.Background(), engine, gateway.Options{
		Mounts:      []gateway.Mount{{Name: "images", Bucket: sdk.Bucket{Provider: sdk.ProviderGCP, Name: "photos"}}},
		AccessKeyID: "trainer", SecretAccessKey: os.Getenv("TRAINER_SECRET"),
	})
	if err != nil {
		log.Fatal(err)
	}
	server := &http.Server{Addr: "127.0.0.1:9000", Handler: handler, ReadTimeout: 10 * time.Second}
	log.Print(server.ListenAndServe(), handler.Close())
}
