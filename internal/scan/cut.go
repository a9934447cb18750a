package scan

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxCutBytes is under the limit of every store.
const maxCutBytes = 1000

// seekable returns the longest start of name that a server takes as
// start-after. S3 echoes that in XML, and refuses what XML cannot hold.
func seekable(name string) string {
	for offset := 0; offset < len(name); {
		character, size := utf8.DecodeRuneInString(name[offset:])
		invalid := character == utf8.RuneError && size == 1
		if invalid || unicode.IsControl(character) || character == 0xFFFE || character == 0xFFFF || offset+size > maxCutBytes {
			return name[:offset]
		}
		offset += size
	}
	return name
}

// legalCut turns a made-up name near a real one into one that every server takes.
func legalCut(name, near string) string {
	// Some servers decode start-after twice, so a % is sent only among names that have it.
	if before, _, found := strings.Cut(name, "%"); found && !strings.Contains(near, "%") {
		name = before + "&"
	}
	return seekable(completeCharacter(name))
}

// completeCharacter fills up a UTF-8 sequence that name ends within.
func completeCharacter(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	for _, filling := range []string{"\x80", "\x80\x80", "\xa0\x80", "\x80\x80\x80", "\x90\x80\x80"} {
		if utf8.ValidString(name + filling) {
			return name + filling
		}
	}
	return name
}
