package paging

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

// cut reads batches such as "ab,c", where "!" fails, and marks each page that has More with "+".
func cut(batches string, size, limit int64) string {
	source := func(yield func([]byte, error) bool) {
		for batch := range strings.SplitSeq(batches, ",") {
			if batch == "!" {
				yield(nil, errors.New("!"))
				return
			}
			if !yield([]byte(batch), nil) {
				return
			}
		}
	}
	var pages []string
	for page, err := range Cut(source, size, limit) {
		switch {
		case err != nil:
			pages = append(pages, err.Error())
		case page.More:
			pages = append(pages, string(page.Entries)+"+")
		default:
			pages = append(pages, string(page.Entries))
		}
	}
	return fmt.Sprintf("%q", pages)
}

func TestCut(t *testing.T) {
	for _, test := range []struct {
		batches     string
		size, limit int64
		want        string
	}{
		{"", 2, 0, `[""]`},
		{"abc,,de", 0, 0, `["abc+" "de+" ""]`},
		{"abc,,de", 2, 0, `["ab+" "cd+" "e"]`},
		{"a,bcd", 2, 0, `["ab+" "cd"]`},
		{"abc,de,!", 2, 3, `["ab+" "c+"]`},
		{"abc,de,!", 0, 4, `["abc+" "d+"]`},
		{"abc", 5, 9, `["abc"]`},
		{"abc,!", 2, 0, `["ab+" "!"]`},
	} {
		if got := cut(test.batches, test.size, test.limit); got != test.want {
			t.Errorf("%+v: got %s", test, got)
		}
	}
}
