package export

import (
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/ais-nbi/ais/sdk"
)

// gzipLevel favours speed: ETags, which do not compress, are most of a file.
const gzipLevel = 2

func csvSchema(props sdk.Props) string {
	schema := "Bucket, Key"
	for _, optional := range []struct {
		prop sdk.Props
		name string
	}{{sdk.PropSize, "Size"}, {sdk.PropLastModified, "LastModifiedDate"}, {sdk.PropETag, "ETag"}, {sdk.PropStorageClass, "StorageClass"}} {
		if props.Has(optional.prop) {
			schema += ", " + optional.name
		}
	}
	return schema
}

// csvEncoder writes as S3 does: no header, every cell quoted, keys percent-encoded.
type csvEncoder struct {
	*gzip.Writer
	bucket string
	props  sdk.Props
	text   []byte
}

func newCSVEncoder(out io.Writer, bucket string, props sdk.Props) encoder {
	compressor, _ := gzip.NewWriterLevel(out, gzipLevel) // It fails only for an unknown level.
	return &csvEncoder{Writer: compressor, bucket: bucket, props: props}
}

func (e *csvEncoder) Write(entries []sdk.Entry) error {
	for batch := range slices.Chunk(entries, 1024) {
		e.text = e.text[:0]
		for index := range batch {
			entry := &batch[index]
			if strings.IndexByte(entry.ETag, '\n') >= 0 || strings.IndexByte(entry.StorageClass, '\n') >= 0 {
				return sdk.Errorf(sdk.ErrUnsupported, "a report's CSV cannot hold the line break in the ETag or storage class of %q", entry.Name).
					WithHint("export with --format parquet or --format jsonl")
			}
			e.text = e.appendRow(e.text, entry)
		}
		if _, err := e.Writer.Write(e.text); err != nil {
			return err
		}
	}
	return nil
}

func (e *csvEncoder) appendRow(text []byte, entry *sdk.Entry) []byte {
	const between = `","`
	text = appendKey(append(append(append(text, '"'), e.bucket...), between...), entry.Name)
	if e.props.Has(sdk.PropSize) {
		text = strconv.AppendInt(append(text, between...), entry.Size, 10)
	}
	if e.props.Has(sdk.PropLastModified) {
		text = appendTime(append(text, between...), entry.LastModified)
	}
	if e.props.Has(sdk.PropETag) {
		text = append(append(text, between...), strings.ReplaceAll(entry.ETag, `"`, `""`)...)
	}
	if e.props.Has(sdk.PropStorageClass) {
		text = append(append(text, between...), strings.ReplaceAll(entry.StorageClass, `"`, `""`)...)
	}
	return append(text, '"', '\n')
}

// appendTime always writes milliseconds. Package time is quick only without them.
func appendTime(text []byte, moment time.Time) []byte {
	if moment.IsZero() {
		return text
	}
	text = moment.UTC().AppendFormat(text, time.RFC3339)
	milliseconds := moment.Nanosecond() / int(time.Millisecond)
	return append(text[:len(text)-1], '.', '0'+byte(milliseconds/100), '0'+byte(milliseconds/10%10), '0'+byte(milliseconds%10), 'Z')
}

func encodeKey(key string) string { return string(appendKey(nil, key)) }

// appendKey writes a space as %20, which every decoder reads, and encodes a
// leading hyphen, with which a spreadsheet would start a formula.
func appendKey(text []byte, key string) []byte {
	const digits = "0123456789ABCDEF"
	for index, character := range []byte(key) {
		isLetter := character|0x20 >= 'a' && character|0x20 <= 'z'
		if isLetter || character >= '.' && character <= '9' || character == '_' || character == '-' && index > 0 {
			text = append(text, character)
		} else {
			text = append(text, '%', digits[character>>4], digits[character&15])
		}
	}
	return text
}
