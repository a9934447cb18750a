package cli

import (
	"cmp"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
	"github.com/ais-nbi/ais/sdk/local"
)

// storeFlags name a shared store, and say how to reach it.
type storeFlags struct {
	uri, endpoint, region, profile string
	// ignoresVariable is for a command that reads no inventory this time.
	ignoresVariable bool
}

// isStoreless knows a word of each command that changes this machine's or a cluster's
// inventories, or that reads none. Every other reads a store if one is named.
func isStoreless(word string) bool {
	return slices.Contains([]string{"create", "rm", "refresh", "import", "push", "configs", "job", "wait", "stop", "get", "put"}, word)
}

// storeFlags are accepted by every command.
func (s *session) storeFlags() []cli.Flag {
	options := &s.engineFlags.store
	return []cli.Flag{
		nonEmptyFlag(&options.uri, "store", "read the inventories that were pushed to `STORE`, in place"),
		nonEmptyFlag(&options.endpoint, "store-endpoint-url", "the store is on the server at `URL`, not that of --endpoint-url"),
		nonEmptyFlag(&options.region, "store-region", "look for the store in `REGION`"),
		nonEmptyFlag(&options.profile, "store-profile", "reach the store with `PROFILE`"),
	}
}

func (s *session) checkStoreFlags() error {
	switch {
	case s.engineFlags.store.uri == "":
		return nil
	case slices.Contains(s.line.path, "push"):
		return sdk.Errorf(sdk.ErrInvalid, "%s takes the store as its second argument", s.line.name()).WithHint("leave out --store")
	case slices.ContainsFunc(s.line.path, isStoreless):
		return sdk.Errorf(sdk.ErrInvalid, "%s does not read a store", s.line.name()).
			WithHint("leave out --store; only ais nbi push and ais nbi refresh --push change one")
	case s.engineFlags.cluster != "":
		return sdk.Errorf(sdk.ErrInvalid, "--cluster and --store exclude each other").WithHint("choose where to read")
	}
	return nil
}

// storeToRead returns "" unless the command reads a shared store. A flag that chooses
// an engine overrides the variable.
func (s *session) storeToRead() string {
	switch flags := &s.engineFlags; {
	case slices.ContainsFunc(s.line.path, isStoreless):
		return ""
	case flags.local || flags.cluster != "" || flags.store.ignoresVariable:
		return flags.store.uri
	default:
		return cmp.Or(flags.store.uri, os.Getenv("AIS_NBI_STORE"))
	}
}

// storeOptions are those that are given for the store alone.
func (s *session) storeOptions(uri string) local.StoreOptions {
	own := s.engineFlags.store
	return local.StoreOptions{
		URI: uri, Region: own.region,
		Endpoint: cmp.Or(own.endpoint, os.Getenv("AIS_NBI_STORE_ENDPOINT_URL")), Profile: cmp.Or(own.profile, os.Getenv("AIS_NBI_STORE_PROFILE")),
	}
}

// storeEngine returns the local engine over a shared store. reachesBucket says that the
// command uses the provider flags for the bucket on its line too.
func (s *session) storeEngine(uri string, reachesBucket bool) (*local.Engine, error) {
	options := s.localOptions()
	options.Store = s.storeOptions(uri)
	// One cloud's settings, and above all its server, must not get another's signed requests.
	holder, _, _ := sdk.ParseURI(uri)
	if listed := s.bucketOnLine().Provider; !reachesBucket || listed == "" || listed == sdk.ProviderFile || listed == holder.Provider {
		given, _ := s.line.given("endpoint-url") // not that of one side of a diff
		inheritAccess(&options.Store, options, given.value)
	}
	if text := os.Getenv("AIS_NBI_CACHE_SIZE"); text != "" {
		size, err := parseSize(text)
		if err != nil {
			return nil, sdk.Errorf(sdk.ErrInvalid, "AIS_NBI_CACHE_SIZE: %w", err)
		}
		options.Store.CacheBytes = cmp.Or(size, -1)
	}
	return local.New(options)
}

// inheritAccess fills in what the store has no setting of its own for.
func inheritAccess(store *local.StoreOptions, from local.Options, endpoint string) {
	if store.Profile == "" {
		store.Profile, store.Anonymous = from.Profile, from.Anonymous
	}
	store.Endpoint, store.Region = cmp.Or(store.Endpoint, endpoint), cmp.Or(store.Region, from.Region)
	store.RequestPayer, store.AddressingStyle = from.RequestPayer, from.AddressingStyle
}
