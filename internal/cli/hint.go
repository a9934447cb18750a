package cli

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/fatih/color"

	"github.com/ais-nbi/ais/internal/shell"
	"github.com/ais-nbi/ais/sdk"
)

// hintedCommand matches a command in a hint, up to a semicolon or a comma that
// ends it; or else a quoted value, so that no command is seen inside one.
const hintedCommand = `[ =$](?:'[^']*'|\\')+|(?:^|: |then )ais(?: (?:[^ ';,\\]|,[^ ]|\\.|'[^']*')+)+`

// hint names a command to try next. A command in it, written as in "see them:
// ais nbi show; or ...", gets the flags that lead to this run's engine and server.
func (s *session) hint(format string, arguments ...any) {
	text := regexp.MustCompile(hintedCommand).ReplaceAllStringFunc(fmt.Sprintf(format, arguments...), s.engineFlags.carryOver)
	s.label("Hint:", color.FgCyan, text)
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
	if f.endpoint != "" && !strings.Contains(command, " --endpoint-url") {
		command += " --endpoint-url " + shell.Quote(withoutSecrets(f.endpoint))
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
func hintOf(err error) string {
	var known *sdk.Error
	if !errors.As(err, &known) {
		return ""
	}
	if wrapped := known.Unwrap(); known.Hint == "" && len(wrapped) > 1 {
		return hintOf(wrapped[1])
	}
	return known.Hint
}
