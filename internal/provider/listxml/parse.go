// Package listxml reads replies to ListObjects, of S3 and of the stores that
// copy it, many times as fast as encoding/xml. It accepts only a whole
// page that answers the request that was sent.
package listxml

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/provider"
)

// Errors that say how a server is, so that a retry would meet them again.
var (
	ErrVersionOne  = errors.New("it answers in version 1 of the list API, which has no continuation tokens")
	ErrNameTooLong = fmt.Errorf("a name is over the limit of %d bytes", provider.MaxNameBytes)
	ErrBadEncoding = errors.New("it says that names are URL-encoded, and they are not")
	// ErrOtherStart is a reply that echoes a start-after other than the one sent.
	ErrOtherStart = errors.New("it starts after another name than the one asked for")
)

// Query is the request that a reply must answer.
type Query struct {
	provider.Request
	// Bucket, if set, is the name that the reply must echo.
	Bucket string
	// EncodedToken says that URL-encoding covers the token too, as in OSS.
	EncodedToken bool
	// VersionOne says that the request was of version 1, with Token, or else
	// After, as its marker. The page's token is then the next marker.
	VersionOne bool
}

// Parser reads replies. Its zero value is ready, and safe for concurrent use.
type Parser struct {
	documents sync.Pool // of *document
	entries   sync.Pool // of *[]inventory.Entry
}

// Reclaim takes page's entries for whichever reply comes next. Call it before
// the request: hundreds wait at once, and only a few are being read.
func (p *Parser) Reclaim(page *provider.Page) {
	if entries := page.Entries[:0]; cap(entries) > 0 {
		clear(entries[:cap(entries)])
		p.entries.Put(&entries)
	}
	page.Entries = nil
}

// Parse reads body into page, and keeps no part of body. A delimited page comes
// in byte order, any other in the server's. encoded says whether the server
// URL-encoded the names; either way they come back decoded.
func (p *Parser) Parse(body []byte, query Query, page *provider.Page) (encoded bool, err error) {
	d, _ := p.documents.Get().(*document)
	if d == nil {
		d = new(document)
	}
	defer func() {
		d.rest = nil
		p.documents.Put(d)
	}()
	page.Entries, page.Token = page.Entries[:0], ""
	if err := d.read(body); err != nil {
		return false, err
	}
	encoding := d.word(fieldEncoding)
	if encoded = len(encoding) > 0; encoded && !bytes.EqualFold(encoding, []byte("url")) {
		return false, fmt.Errorf("its names have the unknown encoding %.40q", encoding)
	}
	token, err := d.nextToken(query, encoded)
	if err = cmp.Or(err, d.checkEchoes(query), d.checkCount()); err != nil {
		return false, err
	}
	if encoded {
		if err := d.decodeNames(); err != nil {
			return false, err
		}
	}
	if page.Entries == nil {
		if spare, found := p.entries.Get().(*[]inventory.Entry); found {
			page.Entries = *spare
		}
	}
	entries, err := d.appendEntries(page.Entries, query)
	if err != nil {
		return false, err
	}
	// Servers differ on whether NextMarker is sent, and on whether it is encoded,
	// so it serves only where the page has no name to go on from.
	if query.VersionOne && d.isTruncated() && len(entries) > 0 {
		token = strings.Clone(entries[len(entries)-1].Name)
	}
	page.Entries, page.Token = entries, token
	return encoded, nil
}

func (d *document) isTruncated() bool { return bytes.EqualFold(d.word(fieldTruncated), []byte("true")) }

func (d *document) nextToken(query Query, encoded bool) (string, error) {
	token := string(d.bytes(d.fields[fieldNextToken]))
	if strings.TrimSpace(token) == "" {
		token = ""
	}
	truncated := d.isTruncated()
	versionOne := token == "" && (len(d.word(fieldNextMarker)) > 0 || d.has[fieldMarker] && !d.has[fieldKeyCount])
	switch {
	case !truncated && !bytes.EqualFold(d.word(fieldTruncated), []byte("false")):
		return "", errors.New("it does not say whether more names follow")
	case query.VersionOne:
		return d.markerAfterEmptyPage(encoded)
	case versionOne && (truncated || query.Token != ""):
		return "", ErrVersionOne
	case truncated && token == "":
		return "", errors.New("it says that more names follow, but gives no token for them")
	}
	if encoded && query.EncodedToken {
		var err error
		if token, err = url.QueryUnescape(token); err != nil {
			return "", ErrBadEncoding
		}
	}
	// A new token on a "last" page is followed: that costs a request, and loses no name.
	if !truncated && token == query.Token {
		return "", nil
	}
	return token, nil
}

func (d *document) markerAfterEmptyPage(encoded bool) (string, error) {
	marker := string(d.bytes(d.fields[fieldNextMarker]))
	switch {
	case !d.isTruncated() || len(d.records) > 0:
		return "", nil
	case marker == "":
		return "", errors.New("it says that more names follow, but gives no marker for them")
	case !encoded:
		return marker, nil
	}
	marker, err := url.QueryUnescape(marker)
	if err != nil {
		return "", ErrBadEncoding
	}
	return marker, nil
}

// checkEchoes catches a cache or a proxy that answers another request.
func (d *document) checkEchoes(query Query) error {
	token, after := fieldToken, fieldStartAfter
	if query.VersionOne {
		token, after = fieldMarker, fieldMarker
	}
	switch bucket := d.word(fieldBucket); {
	case query.Bucket != "" && len(bucket) > 0 && !strings.EqualFold(string(bucket), query.Bucket):
		return fmt.Errorf("it lists bucket %.80q, not %q", bucket, query.Bucket)
	case !d.echoes(fieldPrefix, query.Prefix):
		return fmt.Errorf("it lists prefix %.80q, not %.80q", d.bytes(d.fields[fieldPrefix]), query.Prefix)
	case (query.Token != "" || !query.VersionOne) && !d.echoes(token, query.Token):
		return errors.New("it continues from another token than the one sent")
	case query.Token == "" && !d.echoes(after, query.After):
		return ErrOtherStart
	}
	return nil
}

// echoes allows for servers that leave an echo out, and that differ on whether to encode it.
func (d *document) echoes(which field, sent string) bool {
	echo := d.bytes(d.fields[which])
	if len(echo) == 0 || string(echo) == sent {
		return true
	}
	decoded, err := url.QueryUnescape(string(echo))
	return d.has[fieldEncoding] && err == nil && decoded == sent
}

// checkCount allows for servers that count no directories.
func (d *document) checkCount() error {
	if !d.has[fieldKeyCount] {
		return nil
	}
	count, err := strconv.Atoi(string(d.word(fieldKeyCount)))
	if err == nil && count == len(d.records) {
		return nil
	}
	objects := 0
	for i := range d.records {
		if !d.records[i].dir {
			objects++
		}
	}
	if err != nil || count != objects {
		return fmt.Errorf("it counts %.20q names, but holds %d", d.word(fieldKeyCount), len(d.records))
	}
	return nil
}

// hexValues holds each hex digit's value plus one. A call of encoding/hex for every escape costs twice the time.
var hexValues = [256]byte{
	'0': 1, '1': 2, '2': 3, '3': 4, '4': 5, '5': 6, '6': 7, '7': 8, '8': 9, '9': 10,
	'A': 11, 'B': 12, 'C': 13, 'D': 14, 'E': 15, 'F': 16, 'a': 11, 'b': 12, 'c': 13, 'd': 14, 'e': 15, 'f': 16,
}

// decodeNames undoes URL-encoding, in place.
func (d *document) decodeNames() error {
	for i := range d.records {
		piece := &d.records[i].name
		name := d.bytes(*piece)
		length := 0
		for length < len(name) && name[length] > '+' {
			length++
		}
		for at := length; at < len(name); at, length = at+1, length+1 {
			switch c := name[at]; {
			case c > '+':
				name[length] = c
			case c == '%' && at+2 < len(name):
				high, low := hexValues[name[at+1]]-1, hexValues[name[at+2]]-1
				if high|low > 0xf {
					return ErrBadEncoding
				}
				name[length], at = high<<4|low, at+2
			case c == '+':
				name[length] = ' '
			case c == '%', c <= ' ':
				return ErrBadEncoding
			default:
				name[length] = c
			}
		}
		piece.end = piece.start + int32(length)
	}
	return nil
}

func (d *document) appendEntries(entries []inventory.Entry, query Query) ([]inventory.Entry, error) {
	text := string(d.text)
	entries = slices.Grow(entries, len(d.records))[:len(d.records)]
	for i := range d.records {
		source, entry := &d.records[i], &entries[i]
		*entry = inventory.Entry{
			Name:         text[source.name.start:source.name.end],
			Size:         source.size,
			LastModified: source.modified,
			ETag:         unquote(text[source.etag.start:source.etag.end]),
			StorageClass: text[source.class.start:source.class.end],
			Dir:          source.dir,
		}
		if err := settle(entry, &query); err != nil {
			return nil, err
		}
	}
	if query.Delimited {
		slices.SortFunc(entries, func(a, b inventory.Entry) int { return strings.Compare(a.Name, b.Name) })
		entries = slices.CompactFunc(entries, func(a, b inventory.Entry) bool { return a.Dir && b.Dir && a.Name == b.Name })
	}
	return entries, nil
}

func unquote(etag string) string {
	if len(etag) >= 2 && etag[0] == '"' && etag[len(etag)-1] == '"' {
		return etag[1 : len(etag)-1]
	}
	return etag
}

// settle checks that entry answers query, and evens out how servers show directories.
func settle(entry *inventory.Entry, query *Query) error {
	rest, underPrefix := strings.CutPrefix(entry.Name, query.Prefix)
	switch {
	case entry.Name == "":
		return errors.New("an entry has no name")
	case len(entry.Name) > provider.MaxNameBytes:
		return ErrNameTooLong
	case !underPrefix:
		return fmt.Errorf("%.80q is not under the prefix %.80q", entry.Name, query.Prefix)
	case entry.Size < 0 && !strings.HasSuffix(entry.Name, "/"):
		return fmt.Errorf("%.80q has no size", entry.Name)
	case entry.Dir && !query.Delimited:
		return fmt.Errorf("it hides names in the directory %.80q, though no delimiter was sent", entry.Name)
	}
	entry.Size = max(entry.Size, 0)
	if !query.Delimited {
		return nil
	}
	switch slash := strings.IndexByte(rest, '/'); {
	case slash >= 0 && slash == len(rest)-1:
		*entry = inventory.Entry{Name: entry.Name, Dir: true}
	case slash >= 0 || entry.Dir:
		return fmt.Errorf("%.80q does not fit the delimiter", entry.Name)
	}
	return nil
}

// Failure is a server's Error document.
type Failure struct {
	XMLName xml.Name `xml:"Error"`
	Code    string
	Message string
	// Region is the bucket's, if that was the fault.
	Region string
	// ArgumentName is the parameter at fault.
	ArgumentName string
}

// ParseFailure reads an Error document. It returns the zero Failure for any other body.
func ParseFailure(body []byte) Failure {
	const maxBytes = 64 << 10
	var failure Failure
	if err := xml.Unmarshal(body[:min(len(body), maxBytes)], &failure); err != nil {
		return Failure{}
	}
	return failure
}

// String returns the code, and the message if it says more.
func (f Failure) String() string {
	if f.Message == "" || f.Message == f.Code {
		return f.Code
	}
	return f.Code + ": " + f.Message
}
