package cli

import (
	"log/slog"
	"strings"

	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/sdk"
)

// engineFlags choose the engine, and tell the local one how to reach a provider.
type engineFlags struct {
	cluster      string
	local, debug bool

	endpoint, region, profile string
	anonymous, requestPayer   bool
	concurrency               int64
	maxRPS                    float64
}

// sharedFlags are those that every command accepts.
func (s *session) sharedFlags() []flagGroup {
	options := &s.engineFlags
	return []flagGroup{
		{title: "Provider flags, for the local engine", forBuckets: true, flags: s.providerFlags()},
		{title: "Global flags", flags: []flag{
			nonEmptyFlag(&options.cluster, "cluster", "use the AIStore cluster at `URL`, not that of AIS_ENDPOINT or cli.json"),
			boolFlag(&options.local, "local", "use the local engine, even if a cluster is configured"),
			boolFlag(&s.format.json, "json,j", "print one JSON document"),
			boolFlag(&options.debug, "debug", "log each request to stderr"),
			boolFlag(new(bool), "help,h", "show help"),
		}},
	}
}

func (s *session) providerFlags() []flag {
	options := &s.engineFlags
	return []flag{
		nonEmptyFlag(&options.endpoint, "endpoint-url", "use the server at `URL`; it is part of a bucket's identity"),
		stringFlag(&options.region, "region", "look for the bucket in `REGION`"),
		stringFlag(&options.profile, "profile", "take credentials and settings from `PROFILE`"),
		boolFlag(&options.anonymous, "no-sign-request", "send no credentials, for a public bucket"),
		boolFlag(&options.requestPayer, "request-payer", "agree to pay for requests to a requester-pays bucket"),
		countFlag(&options.concurrency, "concurrency", "have at most `N` list requests under way"),
		rateFlag(&options.maxRPS, "max-rps", "send at most `N` list requests a second"),
	}
}

func (s *session) checkSharedFlags() error {
	if s.engineFlags.local && s.engineFlags.cluster != "" {
		return sdk.Errorf(sdk.ErrInvalid, "--cluster and --local exclude each other").WithHint("choose one engine")
	}
	return s.format.check()
}

// engine returns the cluster if one is configured, else the local engine.
func (s *session) engine() (sdk.Engine, error) {
	_ = s.requestLog()
	return nil, sdk.Errorf(sdk.ErrUnsupported, "this build has no engine")
}

// requestLog returns the log of --debug, or nil.
func (s *session) requestLog() *slog.Logger {
	if !s.engineFlags.debug {
		return nil
	}
	return slog.New(slog.NewTextHandler(logWriter{s}, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

type logWriter struct{ session *session }

func (w logWriter) Write(line []byte) (int, error) {
	w.session.log(string(line))
	return len(line), nil
}

// engineWords returns the flags, each after a blank, that a command in a hint
// needs to reach the same engine and server.
func (s *session) engineWords() string {
	var words strings.Builder
	if s.engineFlags.local {
		words.WriteString(" --local")
	}
	if s.engineFlags.cluster != "" {
		words.WriteString(" --cluster " + shell.Quote(s.engineFlags.cluster))
	}
	if s.engineFlags.endpoint != "" {
		words.WriteString(" --endpoint-url " + shell.Quote(s.engineFlags.endpoint))
	}
	return words.String()
}
