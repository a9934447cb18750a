package cli

import (
	"strings"
	"testing"
)

func TestHintsCarryTheEngineOver(t *testing.T) {
	t.Parallel()
	const flags = " --local --endpoint-url http://store:9000"
	for hint, want := range map[string]string{
		"wait: ais wait x; or stop it: ais stop x":        "wait: ais wait x" + flags + "; or stop it: ais stop x" + flags,
		"do: ais nbi create b --props a,b, then ais ls b": "do: ais nbi create b --props a,b" + flags + ", then ais ls b" + flags,
		`the bucket's: ais ls 'a; '\''b'; or not`:         `the bucket's: ais ls 'a; '\''b'` + flags + "; or not",
		"go on: ais ls b --endpoint-url http://other":     "go on: ais ls b --endpoint-url http://other --local",
		`add: --start-after='x'\'': ais ls'`:              `add: --start-after='x'\'': ais ls'`,
		"see ais ls --help":                               "see ais ls --help",
	} {
		var stderr strings.Builder
		s := newSession(Streams{Err: &stderr}, "")
		s.engineFlags = engineFlags{local: true, endpoint: "http://user:secret@store:9000?token=secret"}
		if s.hint("%s", hint); stderr.String() != "Hint: "+want+"\n" {
			t.Errorf("got  %swant Hint: %s", stderr.String(), want)
		}
	}
}

func TestWarningsCarryTheAccessOver(t *testing.T) {
	t.Parallel()
	var stderr strings.Builder
	s := newSession(Streams{Err: &stderr}, "")
	s.engineFlags = engineFlags{region: "eu-west-1", profile: "my team", anonymous: true, requestPayer: true}
	s.warn("see: ais nbi diff b")
	if want := "Warning: see: ais nbi diff b --region eu-west-1 --profile 'my team' --no-sign-request --request-payer\n"; stderr.String() != want {
		t.Errorf("got  %swant %s", stderr.String(), want)
	}
}
