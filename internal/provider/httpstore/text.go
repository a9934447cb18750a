package httpstore

import (
	"net/url"
	"strings"
	"unicode"

	"github.com/ais-nbi/ais/sdk"
)

const maxQuotedRunes = 300

// CanonicalEndpoint returns the one spelling of a server's URL: scheme and host
// in lower case, with no default port and no final slash. The scheme defaults
// to https. Its errors do not repeat text, which may hold a secret.
func CanonicalEndpoint(text string) (string, error) {
	const hint = "write it as in https://s3.example.com or http://localhost:9000"
	if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
		text = "https://" + text
	}
	address, err := url.Parse(text)
	switch {
	case err != nil || address.Hostname() == "":
		return "", sdk.Errorf(sdk.ErrInvalid, "the endpoint is not a URL").WithHint(hint)
	case address.Scheme != "http" && address.Scheme != "https":
		return "", sdk.Errorf(sdk.ErrInvalid, "the endpoint's scheme is %q, not http or https", address.Scheme).WithHint(hint)
	case address.User != nil || address.RawQuery != "" || address.Fragment != "":
		return "", sdk.Errorf(sdk.ErrInvalid, "the endpoint holds a user name, a query or a fragment").
			WithHint("give credentials in the provider's own variables or files, and the endpoint as in https://s3.example.com")
	}
	defaultPort := ":443"
	if address.Scheme == "http" {
		defaultPort = ":80"
	}
	host := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(address.Host), defaultPort), ":")
	canonical := url.URL{Scheme: address.Scheme, Host: host}
	return canonical.String() + strings.TrimRight(address.EscapedPath(), "/"), nil
}

// Printable makes a server's words fit for one line of a message.
func Printable(text string) string {
	runes := make([]rune, 0, min(len(text), maxQuotedRunes))
	for _, character := range text {
		if len(runes) == maxQuotedRunes {
			runes = append(runes, '…')
			break
		}
		if !unicode.IsPrint(character) {
			character = ' '
		}
		runes = append(runes, character)
	}
	return strings.Join(strings.Fields(string(runes)), " ")
}

func origin(address *url.URL) string { return address.Scheme + "://" + address.Host }

// redact keeps the values of known parameters only, so that a signature in the
// query stays out of the log whatever its vendor calls it.
func redact(address *url.URL) string {
	text := origin(address) + address.EscapedPath()
	separator := "?"
	for pair := range strings.FieldsFuncSeq(address.RawQuery, func(r rune) bool { return r == '&' }) {
		if key, value, _ := strings.Cut(pair, "="); value != "" && !isPublicParameter(key) {
			pair = key + "=REDACTED"
		}
		text, separator = text+separator+pair, "&"
	}
	return text
}

func isPublicParameter(key string) bool {
	switch strings.ToLower(key) {
	case "prefix", "delimiter", "list-type", "encoding-type", "max-keys", "start-after", "continuation-token", "marker",
		"maxresults", "pagetoken", "startoffset", "endoffset", "fields", "projection", "alt", "prettyprint",
		"restype", "comp", "include", "startfrom", "start", "startafter", "end", "limit":
		return true
	default:
		return false
	}
}
