package listxml

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"
)

const maxDepth = 16

var (
	errCut     = errors.New("the document is cut short")
	errNotUTF8 = errors.New("the document is not in UTF-8")
)

// scanner reads the XML that servers send: elements, attributes, comments,
// CDATA and the standard references, but no DTD. Unlike a conforming reader it
// keeps every byte of text, since names hold control characters and carriage returns.
//
// The first error sticks, and ends every loop.
type scanner struct {
	rest []byte
	err  error
}

// tag is an element whose start has been read.
type tag struct {
	name  []byte // with any namespace prefix
	empty bool   // as in <Prefix/>
}

func (t tag) local() []byte { return t.name[bytes.IndexByte(t.name, ':')+1:] }

func (s *scanner) fail(err error) {
	if s.err == nil {
		s.err = err
	}
	s.rest = nil
}

func (s *scanner) unexpected() {
	if bytes.IndexByte(s.rest, '>') < 0 && (len(s.rest) == 0 || s.rest[0] == '<') {
		s.fail(errCut)
	}
	s.fail(fmt.Errorf("unexpected %q", s.rest[:min(len(s.rest), 40)]))
}

func (s *scanner) take(literal string) bool {
	if len(s.rest) < len(literal) || string(s.rest[:len(literal)]) != literal {
		return false
	}
	s.rest = s.rest[len(literal):]
	return true
}

// through returns what comes before literal, and moves past both.
func (s *scanner) through(literal string) []byte {
	before, after, found := bytes.Cut(s.rest, []byte(literal))
	if s.rest = after; !found {
		s.fail(errCut)
	}
	return before
}

func (s *scanner) skipSpace() bool {
	count := 0
	for count < len(s.rest) && isSpace(s.rest[count]) {
		count++
	}
	s.rest = s.rest[count:]
	return count > 0
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

func (s *scanner) skipComment() bool {
	if !s.take("<!--") {
		return false
	}
	if s.through("--"); !s.take(">") {
		s.unexpected()
	}
	return true
}

func (s *scanner) skipFiller() {
	for s.skipSpace() || s.skipComment() {
	}
}

// root reads up to and including the start of the document's element.
func (s *scanner) root() tag {
	s.take("\xef\xbb\xbf")
	if s.skipFiller(); s.take("<?xml ") {
		declaration := bytes.ToLower(s.through("?>"))
		if bytes.Contains(declaration, []byte("encoding")) && !bytes.Contains(declaration, []byte("utf-8")) {
			s.fail(errNotUTF8)
		}
	}
	s.skipFiller()
	return s.start()
}

func (s *scanner) name() []byte {
	count, local := 0, 0
	for ; count < len(s.rest); count++ {
		c := s.rest[count]
		if 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || count > local && ('0' <= c && c <= '9' || c == '-' || c == '.') {
			continue
		}
		if c != ':' || count == 0 || local > 0 {
			break
		}
		local = count + 1
	}
	if count == local {
		s.unexpected()
		return nil
	}
	name := s.rest[:count]
	s.rest = s.rest[count:]
	return name
}

func (s *scanner) start() tag {
	if !s.take("<") {
		s.unexpected()
	}
	element := tag{name: s.name()}
	for s.err == nil {
		s.skipSpace()
		if element.empty = s.take("/>"); element.empty || s.take(">") {
			break
		}
		s.skipAttribute()
	}
	return element
}

func (s *scanner) skipAttribute() {
	s.name()
	s.skipSpace()
	assigned := s.take("=")
	s.skipSpace()
	var value []byte
	switch {
	case assigned && s.take(`"`):
		value = s.through(`"`)
	case assigned && s.take(`'`):
		value = s.through(`'`)
	default:
		s.unexpected()
	}
	if bytes.IndexByte(value, '<') >= 0 {
		s.fail(errors.New("an attribute holds a '<'"))
	} else if bytes.IndexByte(value, '&') >= 0 {
		s.appendUnescaped(nil, value)
	}
}

// ended reads the end of element, if that comes next.
func (s *scanner) ended(element tag) bool {
	if element.empty || s.err != nil {
		return true
	}
	if !s.take("</") {
		return false
	}
	name := s.name()
	if s.skipSpace(); !s.take(">") {
		s.unexpected()
	} else if !bytes.Equal(name, element.name) {
		s.fail(fmt.Errorf("<%.40s> is closed by </%.40s>", element.name, name))
	}
	return true
}

// more reports whether a child of parent comes next; if not, it reads parent's end.
func (s *scanner) more(parent tag) bool {
	if !parent.empty {
		s.skipFiller()
	}
	return !s.ended(parent)
}

// appendText reads up to the next start or end of an element.
func (s *scanner) appendText(text []byte) []byte {
	for s.err == nil {
		end := bytes.IndexByte(s.rest, '<')
		if end < 0 {
			s.fail(errCut)
			break
		}
		raw := s.rest[:end]
		s.rest = s.rest[end:]
		text = s.appendUnescaped(text, raw)
		if s.take("<![CDATA[") {
			text = append(text, s.through("]]>")...)
		} else if !s.skipComment() {
			break
		}
	}
	return text
}

// appendLeaf reads the rest of an element that holds only text.
func (s *scanner) appendLeaf(text []byte, element tag) []byte {
	if !element.empty {
		text = s.appendText(text)
	}
	if !s.ended(element) {
		s.unexpected()
	}
	return text
}

// skip reads the rest of an element that we have no use for. An object or an
// error within it would go unseen, so it is refused.
func (s *scanner) skip(element tag, depth int) {
	switch name := element.local(); {
	case depth > maxDepth:
		s.fail(errors.New("elements are nested too deep"))
	case string(name) == "Key", string(name) == "Contents", string(name) == "CommonPrefixes", string(name) == "Error":
		s.fail(fmt.Errorf("<%s> is out of place", name))
	}
	var ignored [128]byte
	for !element.empty {
		if s.appendText(ignored[:0]); s.ended(element) {
			return
		}
		s.skip(s.start(), depth+1)
	}
}

func (s *scanner) appendUnescaped(text, raw []byte) []byte {
	for {
		at := bytes.IndexByte(raw, '&')
		if at < 0 {
			return append(text, raw...)
		}
		reference, after, closed := bytes.Cut(raw[at+1:], []byte(";"))
		character, known := characterOf(reference)
		if !closed || !known {
			s.fail(fmt.Errorf("%.20q is no XML reference", raw[at:]))
			return text
		}
		text, raw = utf8.AppendRune(append(text, raw[:at]...), character), after
	}
}

func characterOf(reference []byte) (rune, bool) {
	switch string(reference) {
	case "quot":
		return '"', true
	case "amp":
		return '&', true
	case "apos":
		return '\'', true
	case "lt":
		return '<', true
	case "gt":
		return '>', true
	}
	digits, numeric := bytes.CutPrefix(reference, []byte("#"))
	base := 10
	if hexadecimal, found := bytes.CutPrefix(digits, []byte("x")); found {
		digits, base = hexadecimal, 16
	}
	code, err := strconv.ParseUint(string(digits), base, 21)
	return rune(code), numeric && err == nil && utf8.ValidRune(rune(code))
}
