// Package packed encodes batches of entries for scratch files. It is no stored
// format: its users checksum what they write, and discard another version's.
//
// A batch is its count and the total length of its strings, then for each entry
// a byte of flags, the name as the length shared with the one before and the
// rest, the size, and the time, ETag and storage class as the flags say.
package packed

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"time"
	"unsafe"

	"github.com/ais-nbi/ais/internal/inventory"
)

const (
	flagDir = 1 << iota
	flagCached
	flagTime
	flagDigest // the ETag is an MD5 in lower-case hex, stored as its bytes
	flagNewClass
)

const (
	digestBytes   = 16
	minEntryBytes = 5
	maxTextBytes  = 1 << 30
)

// ErrMalformed is a batch that [Append] did not write.
var ErrMalformed = errors.New("malformed batch of entries")

// Append appends entries, in any order, to data. It keeps neither Cluster nor Chunked.
func Append(data []byte, entries []inventory.Entry) []byte {
	textBytes := 0
	for index := range entries {
		textBytes += len(entries[index].Name) + len(entries[index].ETag)
	}
	data = binary.AppendUvarint(data, uint64(len(entries)))
	data = binary.AppendUvarint(data, uint64(textBytes))
	previous := &inventory.Entry{}
	for index := range entries {
		data = appendEntry(data, &entries[index], previous)
		previous = &entries[index]
	}
	return data
}

func appendEntry(data []byte, entry, previous *inventory.Entry) []byte {
	flagsAt, flags := len(data), byte(0)
	shared := SharedLength(previous.Name, entry.Name)
	data = binary.AppendUvarint(append(data, 0), uint64(shared))
	data = appendText(data, entry.Name[shared:])
	data = binary.AppendUvarint(data, uint64(entry.Size))
	if entry.Dir {
		flags |= flagDir
	}
	if entry.Cached {
		flags |= flagCached
	}
	if !entry.LastModified.IsZero() {
		flags |= flagTime
		data = binary.LittleEndian.AppendUint64(data, uint64(entry.LastModified.UnixMilli()))
	}
	if digest, isDigest := parseDigest(entry.ETag); isDigest {
		flags |= flagDigest
		data = append(data, digest[:]...)
	} else {
		data = appendText(data, entry.ETag)
	}
	if entry.StorageClass != previous.StorageClass {
		flags |= flagNewClass
		data = appendText(data, entry.StorageClass)
	}
	data[flagsAt] = flags
	return data
}

func appendText(data []byte, text string) []byte {
	return append(binary.AppendUvarint(data, uint64(len(text))), text...)
}

// nibbles maps a lower-case hex digit to its value plus one. encoding/hex also
// takes upper case, which would not come back as it went in.
var nibbles = [256]byte{
	'0': 1, '1': 2, '2': 3, '3': 4, '4': 5, '5': 6, '6': 7, '7': 8, '8': 9, '9': 10,
	'a': 11, 'b': 12, 'c': 13, 'd': 14, 'e': 15, 'f': 16,
}

func parseDigest(text string) (digest [digestBytes]byte, ok bool) {
	if len(text) != 2*digestBytes {
		return digest, false
	}
	var seen byte
	for index := range digest {
		high, low := nibbles[text[2*index]]-1, nibbles[text[2*index+1]]-1
		digest[index] = high<<4 | low
		seen |= high | low
	}
	return digest, seen < 16
}

// SharedLength returns the length of the longest common prefix.
func SharedLength(a, b string) int {
	limit, length := min(len(a), len(b)), 0
	for length+8 <= limit && a[length:length+8] == b[length:length+8] {
		length += 8
	}
	for length < limit && a[length] == b[length] {
		length++
	}
	return length
}

// Decode appends the batch that data holds to entries. The strings are copies.
func Decode(entries []inventory.Entry, data []byte) ([]inventory.Entry, error) {
	source := decoder{data: data}
	count, textBytes := source.number(), source.number()
	if count > uint64(len(data)/minEntryBytes) || textBytes > maxTextBytes {
		return nil, ErrMalformed
	}
	source.text = make([]byte, 0, textBytes)
	start := len(entries)
	entries = slices.Grow(entries, int(count))[:start+int(count)]
	previous := &inventory.Entry{}
	for index := start; index < len(entries) && !source.failed; index++ {
		source.entry(&entries[index], previous)
		previous = &entries[index]
	}
	if source.failed || len(source.data) > 0 || uint64(len(source.text)) != textBytes {
		return nil, ErrMalformed
	}
	return entries, nil
}

type decoder struct {
	data   []byte
	text   []byte // only ever appended to, so strings can point into it
	failed bool
}

func (d *decoder) entry(entry, previous *inventory.Entry) {
	flags, shared := d.number(), d.number()
	if shared > uint64(len(previous.Name)) {
		d.failed = true
		return
	}
	*entry = inventory.Entry{Dir: flags&flagDir != 0, Cached: flags&flagCached != 0, StorageClass: previous.StorageClass}
	entry.Name = d.keep(append(append(d.text, previous.Name[:shared]...), d.bytes(d.number())...))
	entry.Size = int64(d.number())
	if flags&flagTime != 0 {
		if milliseconds := d.bytes(8); !d.failed {
			entry.LastModified = time.UnixMilli(int64(binary.LittleEndian.Uint64(milliseconds))).UTC()
		}
	}
	if flags&flagDigest != 0 {
		entry.ETag = d.keep(hex.AppendEncode(d.text, d.bytes(digestBytes)))
	} else {
		entry.ETag = d.keep(append(d.text, d.bytes(d.number())...))
	}
	if flags&flagNewClass != 0 {
		entry.StorageClass = string(d.bytes(d.number()))
	}
}

// keep returns, as a string, what was appended to d.text to make grown.
func (d *decoder) keep(grown []byte) string {
	added := grown[len(d.text):]
	d.failed = d.failed || cap(grown) != cap(d.text)
	d.text = grown
	if len(added) == 0 {
		return ""
	}
	return unsafe.String(&added[0], len(added))
}

func (d *decoder) number() uint64 {
	value, length := binary.Uvarint(d.data)
	if length <= 0 {
		d.failed = true
		return 0
	}
	d.data = d.data[length:]
	return value
}

func (d *decoder) bytes(length uint64) []byte {
	if length > uint64(len(d.data)) {
		d.failed = true
		return nil
	}
	taken := d.data[:length]
	d.data = d.data[length:]
	return taken
}
