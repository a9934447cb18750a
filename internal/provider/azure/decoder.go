package azure

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ais-nbi/ais/internal/provider"
)

const (
	// windowBytes bounds one entry, and is small enough to stay in the processor's cache.
	windowBytes = 128 << 10
	maxLayouts  = 32
)

// decoder reads List Blobs replies through a window, one at a time.
type decoder struct {
	buffer  []byte
	layouts []*layout // the last used first
	leaves  []leaf
	texts   texts

	// These belong to one reply.
	source    io.Reader // nil once it has ended
	window    []byte    // what is read but not decoded
	page      *provider.Page
	delimited bool
}

func newDecoder() *decoder { return &decoder{buffer: make([]byte, windowBytes)} }

func (d *decoder) decode(source io.Reader, delimited bool, page *provider.Page) error {
	d.source, d.window, d.page, d.delimited = source, nil, page, delimited
	defer func() { d.source, d.page = nil, nil }()
	page.Entries, page.Token = page.Entries[:0], ""
	if err := d.readRoot(); err != nil {
		return err
	}
	if err := d.readChildren(); err != nil {
		return err
	}
	for len(bytes.TrimSpace(d.window)) == 0 {
		if d.window = nil; d.source == nil {
			return nil
		}
		if err := d.fill(); err != nil {
			return err
		}
	}
	return errors.New("more follows the document's end")
}

// fill reads until the window is full or the reply ends.
func (d *decoder) fill() error {
	if d.source == nil {
		return errShort
	}
	if len(d.window) == len(d.buffer) {
		return fmt.Errorf("an element is over the limit of %d KiB", len(d.buffer)>>10)
	}
	length := copy(d.buffer, d.window)
	for length < len(d.buffer) && d.source != nil {
		count, err := d.source.Read(d.buffer[length:])
		if length += count; errors.Is(err, io.EOF) {
			d.source = nil
		} else if err != nil {
			return err
		}
	}
	d.window = d.buffer[:length]
	return nil
}

// nextElement reads the next tag into the window, and unless it is a closing
// one or has the name enter, all of its element. The caller drops length bytes.
func (d *decoder) nextElement(enter string) (first tag, length int, err error) {
	for {
		first, length, err = readTag(d.window, 0)
		if d.leaves = d.leaves[:0]; err == nil && !first.closing && string(first.name) != enter && string(first.name) != "?xml" {
			d.leaves, length, err = readContent(d.window, length, leaf{tag: first}, d.leaves)
		}
		if !errors.Is(err, errShort) {
			return first, length, err
		}
		if err := d.fill(); err != nil {
			return tag{}, 0, err
		}
	}
}

func (d *decoder) readRoot() error {
	if err := d.fill(); err != nil {
		return err
	}
	d.window = bytes.TrimPrefix(d.window, []byte("\ufeff"))
	for {
		first, length, err := d.nextElement("EnumerationResults")
		if err != nil {
			return err
		}
		d.window = d.window[length:]
		switch {
		case string(first.name) == "EnumerationResults" && !first.closing && !first.empty:
			return nil
		case string(first.name) != "?xml":
			return fmt.Errorf("it is a <%.40s> document, not a list of blobs", first.name)
		}
	}
}

func (d *decoder) readChildren() error {
	var hasBlobs, hasMarker bool
	for {
		child, length, err := d.nextElement("Blobs")
		if err != nil {
			return err
		}
		element := d.window[:length]
		d.window = d.window[length:]
		switch name := string(child.name); {
		case child.closing && name == "EnumerationResults" && hasBlobs:
			return nil
		case child.closing:
			return errors.New("it ends without a list of blobs")
		case name == "Blobs" && !hasBlobs:
			if hasBlobs = true; !child.empty {
				err = d.readEntries()
			}
		case name == "NextMarker" && !hasMarker:
			hasMarker, err = true, d.setToken(child, element)
		case slices.Contains([]string{"Blobs", "NextMarker", "Blob", "BlobPrefix", "Error", "?xml"}, name):
			return fmt.Errorf("the element %q is out of place", name)
		}
		if err != nil {
			return err
		}
	}
}

func (d *decoder) setToken(marker tag, element []byte) error {
	if marker.empty {
		return nil
	}
	if len(d.leaves) != 1 || d.leaves[0].depth != 0 {
		return errors.New("its NextMarker is not text")
	}
	token, err := unescape(element[d.leaves[0].start:d.leaves[0].end])
	d.page.Token = string(token)
	return err
}

// readEntries reads the rest of <Blobs>.
func (d *decoder) readEntries() error {
	var found values
	for {
		length := d.match(&found)
		if length == 0 {
			first, parsed, err := d.nextElement("")
			if err != nil {
				return err
			}
			if first.closing && string(first.name) == "Blobs" {
				d.window = d.window[parsed:]
				return nil
			}
			if length, err = d.matchParsed(first, parsed, &found); err != nil {
				return err
			}
		}
		if err := d.add(d.layouts[0], &found); err != nil {
			return err
		}
		d.window = d.window[length:]
	}
}

// match tries the known layouts on the window, and puts the one that fits first.
func (d *decoder) match(found *values) int {
	for index, layout := range d.layouts {
		if length := layout.match(d.window, found); length > 0 {
			d.layouts[0], d.layouts[index] = layout, d.layouts[0]
			return length
		}
	}
	return 0
}

// matchParsed is match for an entry that has been parsed. Its layout is new,
// unless the window had cut it short.
func (d *decoder) matchParsed(first tag, length int, found *values) (int, error) {
	if first.closing {
		return 0, fmt.Errorf("the element %.40q is out of place", first.name)
	}
	if known := d.match(found); known > 0 {
		return known, nil
	}
	learned, err := learn(d.window[:length], first.name, d.leaves)
	if err != nil {
		return 0, err
	}
	d.layouts = slices.Insert(d.layouts[:min(len(d.layouts), maxLayouts-1)], 0, learned)
	return learned.match(d.window, found), nil
}
