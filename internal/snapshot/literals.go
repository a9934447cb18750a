package snapshot

import (
	"encoding/binary"
	"slices"

	"github.com/klauspost/compress/huff0"
)

// appendLiteralFrame appends a zstd frame (RFC 8878) whose blocks have Huffman codes
// and no matches. Version IDs have none to find, and the search is most of the
// cost of storing them. It returns false for text that is better left to the library.
func appendLiteralFrame(frame, text []byte, scratch *huff0.Scratch) ([]byte, bool) {
	const (
		magic, singleSegmentWithSize = 0xFD2FB528, 0xA0
		leastBytes, mostBlockBytes   = 4 << 10, 128 << 10
		compressedBlock              = 2 << 1
		longFourStreams              = 2 | 3<<2 // compressed literals, whose two sizes take 18 bits each
		literalsHeaderBytes          = 5
	)
	if len(text) < leastBytes {
		return frame, false
	}
	frame = append(binary.LittleEndian.AppendUint32(frame, magic), singleSegmentWithSize)
	frame = binary.LittleEndian.AppendUint32(frame, uint32(len(text)))
	blocks, left := (len(text)-1)/mostBlockBytes+1, len(text)
	for block := range slices.Chunk(text, (len(text)-1)/blocks+1) {
		scratch.Reuse, scratch.WantLogLess = huff0.ReusePolicyNone, 4 // so that it fits in a block with its headers
		coded, _, err := huff0.Compress4X(block, scratch)
		if err != nil {
			return frame, false
		}
		header := uint32(literalsHeaderBytes+len(coded)+1)<<3 | compressedBlock
		if left -= len(block); left == 0 {
			header |= 1
		}
		frame = binary.LittleEndian.AppendUint32(frame, header)[:len(frame)+3]
		frame = binary.LittleEndian.AppendUint64(frame, longFourStreams|uint64(len(block))<<4|uint64(len(coded))<<22)[:len(frame)+literalsHeaderBytes]
		frame = append(append(frame, coded...), 0) // no sequences
	}
	return frame, true
}
