// Package textfile reads text as people's editors and shells save it.
package textfile

import (
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// EncodingOf tells a text's encoding from its first bytes, which must be a
// byte-order mark or ASCII. It returns nil for UTF-8, and the mark's length.
func EncodingOf(start []byte) (_ encoding.Encoding, markBytes int) {
	switch text := string(start[:min(len(start), 4)]); {
	case strings.HasPrefix(text, "\xef\xbb\xbf"):
		return nil, 3
	case text == "\xff\xfe\x00\x00", text == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM), 0
	case strings.HasPrefix(text, "\xff\xfe"), len(text) == 4 && text[0] != 0 && text[1] == 0 && text[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), 0
	case strings.HasPrefix(text, "\xfe\xff"), len(text) == 4 && text[0] == 0 && text[1] != 0 && text[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), 0
	default:
		return nil, 0
	}
}

// Decode returns a text as UTF-8, without a byte-order mark.
func Decode(data []byte) []byte {
	from, markBytes := EncodingOf(data)
	if from != nil {
		if decoded, err := from.NewDecoder().Bytes(data); err == nil {
			return decoded
		}
	}
	return data[markBytes:]
}

// Clean is Decode with LF for every line end, and without the marks of files that were joined.
func Clean(data []byte) []byte {
	return []byte(strings.NewReplacer("\ufeff", "", "\r\n", "\n", "\r", "\n").Replace(string(Decode(data))))
}

// Read returns a small file, cleaned.
func Read(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	return Clean(data), err
}
