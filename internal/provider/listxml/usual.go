package listxml

import (
	"bytes"
	"errors"
	"time"

	"github.com/ais-nbi/ais/internal/provider/xmlscan"
)

var errUnusual = errors.New("an unusual element")

// readUsualObject reads an object that is laid out as S3, Ceph, MinIO and OSS
// do it, several times as fast as readObject. It reads nothing, and returns
// false, at the first surprise.
func (d *document) readUsualObject() bool {
	s := xmlscan.Scanner{Rest: d.Rest}
	if !s.Take("<Contents><Key>") {
		return false
	}
	name := s.PlainText()
	if !s.Take("</Key><LastModified>") {
		return false
	}
	modified, ok := usualTime(&s)
	if !ok || !s.Take("</LastModified><ETag>") {
		return false
	}
	etag, ok := usualETag(&s)
	if !ok || !s.Take("</ETag>") {
		return false
	}
	skipUntil(&s, "<Size>")
	size, ok := usualSize(&s)
	if !ok || !s.Take("</Size>") {
		return false
	}
	skipUntil(&s, "<StorageClass>")
	class := s.PlainText()
	if !s.Take("</StorageClass>") {
		return false
	}
	if skipUntil(&s, "</Contents>"); s.Err != nil || bytes.IndexByte(class, '&') >= 0 {
		return false
	}

	d.Rest = s.Rest
	start := len(d.text)
	d.text = d.AppendUnescaped(d.text, name)
	object := record{name: span{int32(start), int32(len(d.text))}, etag: d.keep(etag), class: d.keepClass(class), size: size, modified: modified}
	d.records = append(d.records, object)
	return true
}

func (d *document) keepClass(class []byte) span {
	if count := len(d.records); count > 0 && bytes.Equal(class, d.bytes(d.records[count-1].class)) {
		return d.records[count-1].class
	}
	return d.keep(class)
}

func (d *document) keep(text []byte) span {
	d.text = append(d.text, text...)
	return span{int32(len(d.text) - len(text)), int32(len(d.text))}
}

// skipUntil moves past literal, and past the usual optional elements before it.
func skipUntil(s *xmlscan.Scanner, literal string) {
	for s.Err == nil && !s.Take(literal) {
		skipOptional(s)
	}
}

func skipOptional(s *xmlscan.Scanner) {
	switch element := s.Start(); string(element.Name) {
	case "ChecksumAlgorithm", "ChecksumType", "Owner", "Type", "RestoreStatus":
		skip(s, element, 0, true)
	default:
		s.Fail(errUnusual)
	}
}

func usualETag(s *xmlscan.Scanner) ([]byte, bool) {
	text := s.PlainText()
	for _, quote := range [...]string{"&quot;", "&#34;", `"`} {
		if end := len(text) - len(quote); end >= len(quote) && string(text[:len(quote)]) == quote && string(text[end:]) == quote {
			text = text[len(quote):end]
			break
		}
	}
	return text, bytes.IndexByte(text, '&') < 0
}

func usualSize(s *xmlscan.Scanner) (int64, bool) {
	const maxDigits = 18
	var size int64
	count := 0
	for ; count < min(len(s.Rest), maxDigits) && s.Rest[count]-'0' <= 9; count++ {
		size = size*10 + int64(s.Rest[count]-'0')
	}
	s.Rest = s.Rest[count:]
	return size, count > 0
}

func usualTime(s *xmlscan.Scanner) (time.Time, bool) {
	const layout = "2006-01-02T15:04:05.000Z"
	if len(s.Rest) < len(layout) {
		return time.Time{}, false
	}
	text := (*[len(layout)]byte)(s.Rest)
	s.Rest = s.Rest[len(layout):]
	ok := text[4] == '-' && text[7] == '-' && text[10] == 'T' && text[13] == ':' && text[16] == ':' && text[19] == '.' && text[23] == 'Z'
	pair := func(at int) int {
		tens, ones := text[at]-'0', text[at+1]-'0'
		ok = ok && tens <= 9 && ones <= 9
		return int(tens)*10 + int(ones)
	}
	year, month, day := pair(0)*100+pair(2), pair(5), pair(8)
	hour, minute, second, millisecond := pair(11), pair(14), pair(17), pair(20)*10+pair(21)%10
	when := time.Date(year, time.Month(month), day, hour, minute, second, millisecond*1e6, time.UTC)
	inRange := 1 <= month && month <= 12 && 1 <= day && hour < 24 && minute < 60 && second < 60 && (day <= 28 || when.Day() == day)
	return when, ok && inRange
}
