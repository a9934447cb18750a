package packed

import (
	"encoding/hex"
	"testing"
)

func TestDigestsAgreeWithPackageHexOnEveryByteAnywhere(t *testing.T) {
	for offset := range 2 * digestBytes {
		for symbol := range 256 {
			text := []byte("0123456789abcdeffedcba9876543210")
			text[offset] = byte(symbol)
			want, err := hex.DecodeString(string(text))
			valid := err == nil && hex.EncodeToString(want) == string(text)
			got, ok := ParseDigest(string(text))
			if ok != valid || valid && (string(got[:]) != string(want) || string(appendDigest(nil, want)) != string(text)) {
				t.Fatalf("%q gives %x, %t", text, got, ok)
			}
		}
	}
}
