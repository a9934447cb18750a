package cli

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/fatih/color"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/sdk"
)

// hintedCommand matches a command in a hint, up to a semicolon or a comma that
// ends it; or else a quoted value, so that no command is seen inside one.
const hintedCommand = `[ =$](?:'[^']*'|\\')+|(?:^|: |then )ais(?: (?:[^ ';,\\]|,[^ ]|\\.|'[^']*')+)+`

// hint names a command to try next. A command in it, written as in "see them:
// ais nbi show; or ...", gets the flags that lead to this run's engine and server.
func (s *session) hint(format string, arguments ...any) {
	s.label("Hint:", color.FgCyan, s.engineFlags.completeCommands(s.word(inventory.Advise(format, arguments...))))
}

func (f engineFlags) completeCommands(text string) string {
	return regexp.MustCompile(hintedCommand).ReplaceAllStringFunc(text, f.carryOver)
}

// carryOver appends those of the flags that the command does not decide for itself.
func (f engineFlags) carryOver(command string) string {
	if isValue := strings.ContainsAny(command[:1], " =$"); isValue || strings.Contains(command, " --help") {
		return command
	}
	if !strings.Contains(command, " --local") && !strings.Contains(command, " --cluster") {
		if f.local {
			command += " --local"
		} else if f.cluster != "" {
			command += " --cluster " + shell.Quote(withoutSecrets(f.cluster))
		}
	}
	for _, option := range []struct {
		name, value string
		isSet       bool
	}{
		{"--endpoint-url", withoutSecrets(f.endpoint), f.endpoint != ""},
		{"--region", f.region, f.region != ""},
		{"--profile", f.profile, f.profile != ""},
		{"--no-sign-request", "", f.anonymous},
		{"--request-payer", "", f.requestPayer},
	} {
		if !option.isSet || strings.Contains(command, " "+option.name) {
			continue
		}
		if command += " " + option.name; option.value != "" {
			command += " " + shell.Quote(option.value)
		}
	}
	return command
}

// withoutSecrets drops a URL's user, password and query.
func withoutSecrets(address string) string {
	if !strings.ContainsAny(address, "@?#") {
		return address
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" {
		return "URL"
	}
	return (&url.URL{Scheme: parsed.Scheme, Host: parsed.Host, Path: parsed.Path}).String()
}

// hintOf returns the outermost hint in err.
func (s *session) hintOf(err error) string { return s.word(inventory.HintOf(err)) }

func (s *session) word(hint sdk.Hint) string { return inventory.Word(hint, wording{s.engineFlags}) }

// advise suits [sdk.ListRequest.Advise].
func (s *session) advise(warning sdk.Hint) { s.warn(s.word(warning)) }
