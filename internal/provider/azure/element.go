package azure

import (
	"bytes"
	"errors"

	"github.com/ais-nbi/ais/internal/provider/xmlscan"
)

// leaf is an element that has only text.
type leaf struct {
	name, parent []byte
	opening      []byte // its start tag
	depth        int    // 0 for the outermost element
	start, end   int    // of its text, in the window
}

// readLeaves reads the rest of the element that began where from does, and adds its leaves to d.leaves.
func (d *decoder) readLeaves(s *xmlscan.Scanner, from []byte, element xmlscan.Tag, parent []byte, depth int) {
	if element.Empty {
		return
	}
	if depth > xmlscan.MaxDepth {
		s.Fail(errors.New("elements are nested too deep"))
		return
	}
	content := s.Rest
	text := s.PlainText()
	if s.Ended(element) {
		start := len(d.window) - len(content)
		d.leaves = append(d.leaves, leaf{element.Name, parent, from[:len(from)-len(content)], depth, start, start + len(text)})
		return
	}
	for s.Rest = content; s.More(element); {
		child := s.Rest
		d.readLeaves(s, child, s.Start(), element.Name, depth+1)
	}
}

// unescape returns text itself if it has no reference.
func unescape(text []byte) ([]byte, error) {
	if bytes.IndexByte(text, '&') < 0 {
		return text, nil
	}
	var s xmlscan.Scanner
	text = s.AppendUnescaped(make([]byte, 0, len(text)), text)
	return text, s.Err
}
