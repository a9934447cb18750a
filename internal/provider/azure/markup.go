package azure

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// This file reads the XML that blob services write: elements, attributes and
// character references. Unlike encoding/xml it keeps control characters and
// carriage returns, which names may hold. What else XML allows is an error.

const maxDepth = 16

// errShort asks for more of the reply.
var errShort = errors.New("it ends before its last element")

type tag struct {
	name, attributes []byte
	closing, empty   bool // as in </a>, and in <a/>
}

// readTag reads the tag that follows any white space at data[at:], and returns where it ends.
func readTag(data []byte, at int) (found tag, end int, err error) {
	for at < len(data) && isSpace(data[at]) {
		at++
	}
	if at < len(data) && data[at] != '<' {
		return tag{}, 0, errors.New("it has text in place of an element")
	}
	var quote byte
	for end = at + 1; end < len(data); end++ {
		switch symbol := data[end]; {
		case symbol == '<':
			return tag{}, 0, errors.New("a tag is not closed")
		case symbol == quote && quote != 0:
			quote = 0
		case quote != 0:
		case symbol == '"' || symbol == '\'':
			quote = symbol
		case symbol == '>':
			found, err = parseTag(data[at+1 : end])
			return found, end + 1, err
		}
	}
	return tag{}, 0, errShort
}

func parseTag(inside []byte) (found tag, err error) {
	if inside, found.closing = bytes.CutPrefix(inside, []byte("/")); !found.closing {
		inside, found.empty = bytes.CutSuffix(inside, []byte("/"))
	}
	found.name = inside
	if space := bytes.IndexAny(inside, " \t\r\n"); space >= 0 {
		found.name, found.attributes = inside[:space], inside[space:]
	}
	if len(found.name) == 0 || found.name[0] == '!' {
		return tag{}, fmt.Errorf("it holds the markup <%.20s", inside)
	}
	return found, nil
}

func isSpace(symbol byte) bool {
	return symbol == ' ' || symbol == '\n' || symbol == '\r' || symbol == '\t'
}

// leaf is an element that has only text.
type leaf struct {
	tag
	parent     []byte
	depth      int // 0 for the outermost element
	start, end int // of its text
}

// readContent reads the rest of the element that opening began just before
// data[at:], appends its leaves, and returns where it ends.
func readContent(data []byte, at int, opening leaf, leaves []leaf) ([]leaf, int, error) {
	if opening.empty {
		return leaves, at, nil
	}
	if opening.closing || opening.name[0] == '?' || opening.depth > maxDepth {
		return nil, 0, fmt.Errorf("the element %.40q is out of place", opening.name)
	}
	length := bytes.IndexByte(data[at:], '<')
	if length < 0 {
		return nil, 0, errShort
	}
	if next, end, err := readTag(data, at+length); err != nil {
		return nil, 0, err
	} else if next.closing && bytes.Equal(next.name, opening.name) {
		opening.start, opening.end = at, at+length
		return append(leaves, opening), end, nil
	}
	for {
		child, end, err := readTag(data, at)
		if err != nil || child.closing && bytes.Equal(child.name, opening.name) {
			return leaves, end, err
		}
		if leaves, at, err = readContent(data, end, leaf{tag: child, parent: opening.name, depth: opening.depth + 1}, leaves); err != nil {
			return nil, 0, err
		}
	}
}

// unescape returns text itself if it has no reference.
func unescape(text []byte) ([]byte, error) {
	if bytes.IndexByte(text, '&') < 0 {
		return text, nil
	}
	plain := make([]byte, 0, len(text))
	for {
		before, rest, more := bytes.Cut(text, []byte("&"))
		if plain = append(plain, before...); !more {
			return plain, nil
		}
		reference, rest, ended := bytes.Cut(rest, []byte(";"))
		character := characterOf(reference)
		if !ended || !utf8.ValidRune(character) {
			return nil, fmt.Errorf("it has the unknown reference &%.20s", reference)
		}
		plain, text = utf8.AppendRune(plain, character), rest
	}
}

// characterOf returns -1 for an unknown reference.
func characterOf(reference []byte) rune {
	switch string(reference) {
	case "amp":
		return '&'
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "quot":
		return '"'
	case "apos":
		return '\''
	}
	digits, isNumber := bytes.CutPrefix(reference, []byte("#"))
	base := 10
	if hexDigits, isHex := bytes.CutPrefix(digits, []byte("x")); isHex {
		digits, base = hexDigits, 16
	}
	number, err := strconv.ParseUint(string(digits), base, 31)
	if !isNumber || err != nil {
		return -1
	}
	return rune(number)
}
