package snapshot

import (
	"errors"
	"slices"
	"time"

	"github.com/parquet-go/parquet-go/encoding/delta"

	"github.com/ais-nbi/ais/sdk"
)

var errMalformedPage = errors.New("it is malformed")

// decoded is the values of one block, by column.
type decoded struct {
	names, etags, classes stringColumn
	sizes                 []int64
	times                 []int64 // noTime where a row has none

	// Scratch space.
	prefixes, lengths []int32
	text              []byte
}

// noTime is the zero time.Time in Unix milliseconds.
const noTime = -62135596800000

// stringColumn holds a block's values in one allocation, which entries share.
type stringColumn struct {
	text   string
	bounds []uint32
}

func (c *stringColumn) at(row int) string { return c.text[c.bounds[row]:c.bounds[row+1]] }

// decode reads a decompressed page, which it does not trust.
func (d *decoded) decode(column column, page []byte, rows int) (err error) {
	source := &cursor{data: page}
	switch column {
	case columnName:
		err = d.decodePrefixed(&d.names, source, rows)
	case columnSize:
		d.sizes, err = decodeIntegers(d.sizes, source, rows)
	case columnTime:
		err = d.decodeTimes(source, rows)
	case columnETag:
		err = d.decodeWhole(&d.etags, source, rows)
	default:
		err = d.decodePrefixed(&d.classes, source, rows)
	}
	if err == nil && (source.failed || len(source.data) > 0) {
		return errMalformedPage
	}
	return err
}

// deltaRun takes count DELTA_BINARY_PACKED integers of the given width off the
// cursor. The library's decoder trusts the counts and widths that this checks.
func deltaRun(source *cursor, count int, bits byte) ([]byte, error) {
	const blockValues, miniBlocks, miniBlockValues = 128, 4, 32
	start := source.data
	if source.varint() != blockValues || source.varint() != miniBlocks || source.varint() != uint64(count) {
		return nil, errMalformedPage
	}
	source.varint() // the first value
	for left := count - 1; left > 0 && !source.failed; {
		source.varint() // the least delta
		for _, width := range source.bytes(miniBlocks) {
			if left > 0 && width > bits {
				return nil, errMalformedPage
			}
			if left > 0 {
				source.bytes(int64(width) * miniBlockValues / 8)
			}
			left -= miniBlockValues
		}
	}
	if source.failed {
		return nil, errMalformedPage
	}
	return start[:len(start)-len(source.data)], nil
}

func decodeIntegers(values []int64, source *cursor, count int) ([]int64, error) {
	run, err := deltaRun(source, count, 64)
	if err != nil {
		return values, err
	}
	return new(delta.BinaryPackedEncoding).DecodeInt64(values, run)
}

func decodeLengths(values []int32, source *cursor, count int) ([]int32, error) {
	run, err := deltaRun(source, count, 32)
	if err != nil {
		return values, err
	}
	return new(delta.BinaryPackedEncoding).DecodeInt32(values, run)
}

func (d *decoded) decodeTimes(source *cursor, rows int) (err error) {
	type run struct{ start, length int }
	var present []run
	levels, row, count := cursor{data: source.bytes(int64(source.uint32()))}, 0, 0
	for len(levels.data) > 0 {
		header, level := int(levels.number(2*maxBlockRows)), levels.number(1)
		if levels.failed || header == 0 || header%2 != 0 || row+header/2 > rows {
			return errMalformedPage
		}
		if level == 1 {
			present, count = append(present, run{row, header / 2}), count+header/2
		}
		row += header / 2
	}
	if row != rows {
		return errMalformedPage
	}
	if d.times, err = decodeIntegers(d.times, source, count); err != nil || count == rows {
		return err
	}
	dense := d.times
	d.times = slices.Repeat([]int64{noTime}, rows)
	for _, run := range present {
		dense = dense[copy(d.times[run.start:], dense[:run.length]):]
	}
	return nil
}

// decodeWhole reads DELTA_LENGTH_BYTE_ARRAY.
func (d *decoded) decodeWhole(values *stringColumn, source *cursor, rows int) (err error) {
	if d.lengths, err = decodeLengths(d.lengths, source, rows); err != nil {
		return err
	}
	values.bounds = append(values.bounds[:0], 0)
	var total uint32
	for _, length := range d.lengths {
		if uint32(length) > maxValueBytes {
			return errMalformedPage
		}
		total += uint32(length)
		values.bounds = append(values.bounds, total)
	}
	values.text = string(source.bytes(int64(total)))
	return nil
}

// decodePrefixed reads DELTA_BYTE_ARRAY.
func (d *decoded) decodePrefixed(values *stringColumn, source *cursor, rows int) (err error) {
	page := source.data
	if d.prefixes, err = decodeLengths(d.prefixes, source, rows); err != nil {
		return err
	}
	if d.lengths, err = decodeLengths(d.lengths, source, rows); err != nil {
		return err
	}
	var shared, own int64
	for row, prefix := range d.prefixes {
		shared += int64(uint32(prefix))
		own += int64(uint32(d.lengths[row]))
	}
	if source.bytes(own); source.failed || len(source.data) > 0 || shared+own > maxPageBytes {
		return errMalformedPage
	}
	d.text, values.bounds, err = new(delta.ByteArrayEncoding).DecodeByteArray(d.text, page, values.bounds)
	values.text = string(d.text)
	return err
}

// fill sets entries, which are zero, to the rows from start on.
func (d *decoded) fill(entries []sdk.Entry, start int, props sdk.Props) {
	for index := range entries {
		entries[index].Name = d.names.at(start + index)
	}
	if props.Has(sdk.PropSize) {
		for index, size := range d.sizes[start : start+len(entries)] {
			entries[index].Size = size
		}
	}
	if props.Has(sdk.PropLastModified) {
		for index, milliseconds := range d.times[start : start+len(entries)] {
			entries[index].LastModified = time.UnixMilli(milliseconds).UTC()
		}
	}
	if props.Has(sdk.PropETag) {
		for index := range entries {
			entries[index].ETag = d.etags.at(start + index)
		}
	}
	if props.Has(sdk.PropStorageClass) {
		for index := range entries {
			entries[index].StorageClass = d.classes.at(start + index)
		}
	}
}
