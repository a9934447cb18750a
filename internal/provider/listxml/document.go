package listxml

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"time"
)

// span is a piece of a document's text.
type span struct{ start, end int32 }

// record is an object or a directory.
type record struct {
	name, etag, class span
	size              int64 // -1 if absent
	modified          time.Time
	dir               bool
}

// field is an element of the root, other than the records.
type field int

const (
	fieldBucket field = iota
	fieldPrefix
	fieldStartAfter
	fieldToken
	fieldNextToken
	fieldMarker
	fieldNextMarker
	fieldKeyCount
	fieldTruncated
	fieldEncoding
	fieldCount
)

func fieldOf(name []byte) (field, bool) {
	for i, known := range [fieldCount]string{
		"Name", "Prefix", "StartAfter", "ContinuationToken", "NextContinuationToken",
		"Marker", "NextMarker", "KeyCount", "IsTruncated", "EncodingType",
	} {
		if string(name) == known {
			return field(i), true
		}
	}
	return 0, false
}

// document is a reply as it was sent, before any check of its meaning. All its
// text lies in one buffer, so that a page's strings cost one allocation.
type document struct {
	scanner
	text    []byte
	records []record
	fields  [fieldCount]span
	has     [fieldCount]bool
}

func (d *document) bytes(piece span) []byte { return d.text[piece.start:piece.end] }

// word returns a field that is no name, so that space around it means nothing.
func (d *document) word(which field) []byte { return bytes.TrimSpace(d.bytes(d.fields[which])) }

func (d *document) read(body []byte) error {
	*d = document{scanner: scanner{rest: body}, text: d.text[:0], records: d.records[:0]}
	if len(bytes.TrimSpace(body)) == 0 {
		return errors.New("it is empty")
	}
	root := d.root()
	switch string(root.local()) {
	case "ListBucketResult", "ListBucketV2Result", "ListObjectsV2Result", "ListObjectsV2Output":
	default:
		if errors.Is(d.err, errNotUTF8) {
			return d.err
		}
		return fmt.Errorf("it is no list of objects, but begins %.60q", bytes.TrimSpace(body))
	}
	for d.more(root) {
		if !d.readUsualObject() {
			d.readChild(d.start())
		}
	}
	if d.skipFiller(); len(d.rest) > 0 {
		d.unexpected()
	}
	return d.err
}

func (d *document) readChild(element tag) {
	switch name := element.local(); string(name) {
	case "Contents":
		d.readObject(element)
	case "CommonPrefixes":
		d.readDirs(element)
	default:
		which, known := fieldOf(name)
		if !known {
			d.skip(element, 0)
			return
		}
		d.fields[which] = d.leaf(element, &d.has[which])
	}
}

// leaf keeps the text of an element that may come only once.
func (d *document) leaf(element tag, seen *bool) span {
	if *seen {
		d.fail(fmt.Errorf("<%s> comes twice", element.name))
	}
	*seen = true
	start := len(d.text)
	d.text = d.appendLeaf(d.text, element)
	return span{int32(start), int32(len(d.text))}
}

// readDirs allows several prefixes in one element, as some servers send them.
func (d *document) readDirs(parent tag) {
	count := len(d.records)
	for d.more(parent) {
		if element := d.start(); string(element.local()) == "Prefix" {
			d.records = append(d.records, record{name: d.leaf(element, new(bool)), dir: true})
		} else {
			d.skip(element, 0)
		}
	}
	if len(d.records) == count && !parent.empty {
		d.fail(errors.New("<CommonPrefixes> holds no prefix"))
	}
}

func (d *document) readObject(parent tag) {
	object := record{size: -1}
	var seen struct{ name, etag, class, size, modified bool }
	for d.more(parent) {
		switch element := d.start(); string(element.local()) {
		case "Key":
			object.name = d.leaf(element, &seen.name)
		case "ETag":
			object.etag = d.leaf(element, &seen.etag)
		case "StorageClass":
			object.class = d.leaf(element, &seen.class)
		case "Size":
			object.size = d.parseSize(d.borrow(d.leaf(element, &seen.size)))
		case "LastModified":
			object.modified = d.parseTime(d.borrow(d.leaf(element, &seen.modified)))
		default:
			d.skip(element, 0)
		}
	}
	d.records = append(d.records, object)
}

// borrow takes the last piece back off the text.
func (d *document) borrow(piece span) []byte {
	value := bytes.TrimSpace(d.bytes(piece))
	d.text = d.text[:piece.start]
	return value
}

func (d *document) parseSize(text []byte) int64 {
	size, err := strconv.ParseUint(string(text), 10, 63)
	if err != nil {
		d.fail(fmt.Errorf("%.40q is no size", text))
	}
	return int64(size)
}

func (d *document) parseTime(text []byte) time.Time {
	if len(text) == 0 {
		return time.Time{}
	}
	for _, layout := range [...]string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "Mon, 02 Jan 2006 15:04:05 GMT"} {
		if when, err := time.Parse(layout, string(text)); err == nil {
			return when.UTC().Truncate(time.Millisecond)
		}
	}
	d.fail(fmt.Errorf("%.40q is no time", text))
	return time.Time{}
}
