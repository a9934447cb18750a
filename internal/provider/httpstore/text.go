package httpstore

import (
	"net/url"
	"strings"
	"unicode"
)

const maxQuotedRunes = 300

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
