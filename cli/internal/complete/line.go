// Package complete is the part of Tab completion that knows shells and engines,
// but no command. It reads an unfinished line without evaluating any of it,
// finds names in an inventory, and writes answers for the scripts in completions/.
package complete

import (
	"strconv"
	"strings"
)

// Line is a command line up to the cursor, with its quoting removed.
type Line struct {
	// Words are the finished words, the program's name first.
	Words []string
	// Typed is the word at the cursor, as far as it goes.
	Typed string

	// quote is the quotation that is open at the cursor: `'`, `"`, `$'` or none.
	quote string
	// escaping says that the line ends in a backslash that has escaped nothing yet.
	escaping bool
}

// Split reads a line as bash and zsh would, but expands nothing.
func Split(text string) Line {
	var line Line
	var word strings.Builder
	inWord := false
	for text != "" {
		if line.quote == "" && strings.ContainsRune(" \t\n", rune(text[0])) {
			if inWord {
				line.Words = append(line.Words, word.String())
			}
			word.Reset()
			text, inWord = text[1:], false
			continue
		}
		var literal string
		literal, text = line.next(text)
		word.WriteString(literal)
		inWord = true
	}
	line.Typed = word.String()
	return line
}

// next reads one byte, quotation mark or escape, and returns the bytes that it means.
func (l *Line) next(text string) (literal, rest string) {
	switch {
	case l.quote != "" && text[0] == l.quote[len(l.quote)-1]:
		l.quote = ""
		return "", text[1:]
	case l.quote == "" && strings.HasPrefix(text, "$'"):
		l.quote = "$'"
		return "", text[2:]
	case l.quote == "" && (text[0] == '\'' || text[0] == '"'):
		l.quote = text[:1]
		return "", text[1:]
	case text[0] != '\\' || l.quote == "'":
		return text[:1], text[1:]
	case len(text) == 1:
		l.escaping = true
		return "", ""
	case l.quote == "$'":
		return unescape(text)
	case text[1] == '\n':
		return "", text[2:]
	case l.quote == `"` && !strings.ContainsRune("$`\"\\", rune(text[1])):
		return text[:2], text[2:]
	default:
		return text[1:2], text[2:]
	}
}

// unescape reads one escape of a $'...' quotation.
func unescape(text string) (literal, rest string) {
	value, isRune, rest, err := strconv.UnquoteChar(text, '\'')
	switch {
	case err != nil && (text[1] == 'e' || text[1] == 'E'):
		return "\x1b", text[2:]
	case err != nil:
		return text[1:2], text[2:]
	case isRune:
		return string(value), rest
	default:
		return string([]byte{byte(value)}), rest
	}
}
