package cli

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// quote returns text as one word for bash or zsh, on one printable line.
func quote(text string) string {
	switch {
	case text != "" && !strings.ContainsFunc(text, isSpecial):
		return text
	case utf8.ValidString(text) && !strings.ContainsFunc(text, isUnprintable):
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	word := []byte("$'")
	for _, character := range []byte(text) {
		if isSpecial(rune(character)) {
			word = fmt.Appendf(word, `\x%02x`, character)
		} else {
			word = append(word, character)
		}
	}
	return string(word) + "'"
}

func isSpecial(r rune) bool {
	return r >= utf8.RuneSelf || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("/:._-@+,", r)
}

func isUnprintable(r rune) bool { return !unicode.IsPrint(r) }
