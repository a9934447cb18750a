package gateway

import (
	"strconv"
	"sync"
	"time"

	"github.com/ais-nbi/ais/internal/object"
	"github.com/ais-nbi/ais/sdk"
)

const owner = "<Owner><ID>ais</ID><DisplayName>ais</DisplayName></Owner>"

// page is a ListBucketResult in the making. encoding/xml would take ten times as
// long, and put U+FFFD for what XML cannot hold.
type page struct {
	asked *listRequest
	// isTree says that the objects are files, whose ETag is made up.
	isTree bool

	head, objects, prefixes []byte
	count                   int
	// next is the last key or common prefix, if more follow.
	next string
	// illegal is the first text that XML cannot hold.
	illegal string
}

var idlePages = sync.Pool{New: func() any { return new(page) }}

func newPage(asked *listRequest, bucket sdk.Bucket) *page {
	p, _ := idlePages.Get().(*page)
	p.asked, p.isTree = asked, bucket.Provider == sdk.ProviderFile
	return p
}

func (p *page) reset() {
	p.head, p.objects, p.prefixes, p.count, p.next, p.illegal = p.head[:0], p.objects[:0], p.prefixes[:0], 0, "", ""
}

func (p *page) release() {
	const mostBytesKept = 1 << 20
	if cap(p.objects)+cap(p.prefixes) <= mostBytesKept {
		idlePages.Put(p)
	}
}

func (p *page) appendText(text []byte, value string) []byte {
	text, isLegal := appendXML(text, value)
	if !isLegal && p.illegal == "" {
		p.illegal = strconv.Quote(value)
	}
	return text
}

func (p *page) appendName(text []byte, name string) []byte {
	if p.asked.encoded {
		return appendURL(text, name, inPath)
	}
	return p.appendText(text, name)
}

func (p *page) addPrefix(name string) {
	p.count++
	p.prefixes = append(p.appendName(append(p.prefixes, "<CommonPrefixes><Prefix>"...), name), "</Prefix></CommonPrefixes>"...)
}

// addObject leaves out what is not known, where a zero would pass for a fact.
func (p *page) addObject(entry *sdk.Entry, props sdk.Props) {
	p.count++
	text := append(p.appendName(append(p.objects, "<Contents><Key>"...), entry.Name), "</Key>"...)
	dated := props.Has(sdk.PropLastModified) && !entry.LastModified.IsZero()
	if dated {
		text = append(appendTime(append(text, "<LastModified>"...), entry.LastModified), "</LastModified>"...)
	}
	if p.isTree && dated && props.Has(sdk.PropSize) {
		text = append(object.StandInETag(append(text, "<ETag>&quot;"...), entry.Size, entry.LastModified), "&quot;</ETag>"...)
	} else if props.Has(sdk.PropETag) && entry.ETag != "" {
		text = append(p.appendText(append(text, "<ETag>&quot;"...), entry.ETag), "&quot;</ETag>"...)
	}
	if props.Has(sdk.PropSize) {
		text = append(strconv.AppendInt(append(text, "<Size>"...), entry.Size, 10), "</Size>"...)
	}
	if p.asked.owners {
		text = append(text, owner...)
	}
	if props.Has(sdk.PropStorageClass) && entry.StorageClass != "" {
		text = append(p.appendText(append(text, "<StorageClass>"...), entry.StorageClass), "</StorageClass>"...)
	}
	p.objects = append(text, "</Contents>"...)
}

// appendTime adds the milliseconds itself, since only RFC 3339 as it is has a fast path in package time.
func appendTime(text []byte, when time.Time) []byte {
	text = when.UTC().AppendFormat(text, time.RFC3339)
	thousandths := when.Nanosecond() / 1e6
	return append(text[:len(text)-1], '.', byte('0'+thousandths/100), byte('0'+thousandths/10%10), byte('0'+thousandths%10), 'Z')
}

// finish returns the document in two pieces.
func (p *page) finish(bucket string, query parameters, nextToken string) (head, body []byte, err error) {
	asked := p.asked
	element := func(tag string, appendValue func([]byte, string) []byte, value string) {
		p.head = append(appendValue(append(p.head, "<"+tag+">"...), value), "</"+tag+">"...)
	}
	p.head = append(p.head, xmlHeader+"<ListBucketResult"+namespace+">"...)
	element("Name", p.appendText, bucket)
	// botocore asks for the encoding, and does not undo it on this one element.
	if _, isLegal := appendXML(nil, asked.prefix); isLegal && !asked.second {
		element("Prefix", p.appendText, asked.prefix)
	} else {
		element("Prefix", p.appendName, asked.prefix)
	}
	if asked.second {
		if query.has("start-after") {
			element("StartAfter", p.appendName, query["start-after"])
		}
		if query.has("continuation-token") {
			element("ContinuationToken", p.appendText, query["continuation-token"])
		}
		if nextToken != "" {
			element("NextContinuationToken", p.appendText, nextToken)
		}
		element("KeyCount", p.appendText, strconv.Itoa(p.count))
	} else if element("Marker", p.appendName, asked.after); p.next != "" && asked.delimiter != "" {
		element("NextMarker", p.appendName, p.next)
	}
	element("MaxKeys", p.appendText, strconv.Itoa(asked.most))
	if asked.delimiter != "" {
		element("Delimiter", p.appendName, asked.delimiter)
	}
	if asked.encoded {
		element("EncodingType", p.appendText, "url")
	}
	element("IsTruncated", p.appendText, strconv.FormatBool(p.next != ""))
	if p.illegal != "" {
		return nil, nil, invalidArgument("XML cannot hold %s: list with encoding-type=url", p.illegal)
	}
	p.objects = append(append(p.objects, p.prefixes...), "</ListBucketResult>"...)
	return p.head, p.objects, nil
}
