package snapshot

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"testing"

	"github.com/klauspost/compress/huff0"
	"github.com/klauspost/compress/zstd"
)

func digestsOf(count int, seed func(number int) int) (text []byte) {
	for number := range count {
		text = fmt.Appendf(text, "%x", md5.Sum(fmt.Append(nil, seed(number))))
	}
	return text
}

func TestFramesOfLiteralsAreZstd(t *testing.T) {
	decoder, err := zstd.NewReader(nil)
	if err != nil {
		t.Fatal(err)
	}
	defer decoder.Close()
	for _, count := range []int{128, 129, 131, 4000, 4095, 4096} {
		values := digestsOf(count, func(number int) int { return number })
		page := append([]byte("the lengths"), values...)
		ofDigests, tookDigests := appendDigestFrame(nil, page, len(values))
		ofLiterals, tookLiterals := appendLiteralFrame(nil, page, new(huff0.Scratch))
		if !tookDigests || !tookLiterals {
			t.Fatalf("%d digests were left to the library", count)
		}
		for _, frame := range [][]byte{ofDigests, ofLiterals} {
			if got, err := decoder.DecodeAll(frame, nil); err != nil || !bytes.Equal(got, page) || len(frame) > 17*count+200 {
				t.Errorf("%d digests in %d bytes do not come back: %v", count, len(frame), err)
			}
		}
	}
}

func TestOtherETagsAreLeftToTheLibrary(t *testing.T) {
	unique := digestsOf(1000, func(number int) int { return number })
	for name, values := range map[string][]byte{
		"few":        unique[:32*100],
		"repeated":   digestsOf(1000, func(number int) int { return number % 900 }),
		"upper case": bytes.ToUpper(unique),
		"multipart":  append(bytes.Clone(unique), "-2"...),
	} {
		if _, took := appendDigestFrame(nil, values, len(values)); took {
			t.Errorf("%s: taken as digests", name)
		}
	}
}
