package snapshot

import (
	"fmt"
	"net/url"
	"unicode/utf8"
)

// Text is opaque bytes that survive JSON: '%' and each byte that is not valid
// UTF-8 are written as %XX.
type Text string

// MarshalText escapes t.
func (t Text) MarshalText() ([]byte, error) {
	escaped := make([]byte, 0, len(t))
	for rest := string(t); rest != ""; {
		character, length := utf8.DecodeRuneInString(rest)
		if character == '%' || character == utf8.RuneError && length == 1 {
			escaped = fmt.Appendf(escaped, "%%%02X", rest[0])
		} else {
			escaped = append(escaped, rest[:length]...)
		}
		rest = rest[length:]
	}
	return escaped, nil
}

// UnmarshalText undoes MarshalText.
func (t *Text) UnmarshalText(escaped []byte) error {
	text, err := url.PathUnescape(string(escaped))
	*t = Text(text)
	return err
}
