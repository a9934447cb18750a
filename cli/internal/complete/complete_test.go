package complete

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ais-nbi/ais/sdk"
)

// The tests of package cli press Tab in real shells.

func TestSplit(t *testing.T) {
	for text, want := range map[string][]string{
		`ais  ls `:                 {"ais", "ls", ""},
		`ais '' a\ b"c \$ \d"'e\f`: {"ais", "", `a bc $ \de\f`},
		`ais $'\x1b\n\303\251\''z`: {"ais", "\x1b\né'z"},
		`ais $(x) a\`:              {"ais", "$(x)", "a"},
	} {
		if line := Split(text); !slices.Equal(append(line.Words, line.Typed), want) {
			t.Errorf("%s is %q and %q, want %q", text, line.Words, line.Typed, want)
		}
	}
}

func TestBashRepliesMeanTheirNames(t *testing.T) {
	for _, quote := range []string{"", "'", `"`, "$'"} {
		for value := 1; value < 256; value++ {
			name := "a" + string([]byte{byte(value)}) + "é"
			offer := Offer{Candidates: []Candidate{{Value: name}}}
			reply := strings.Split(offer.ForBash(Split("ais "+quote+"a"), "a", bashInserts), "\x00")[1]
			if got := Split("ais " + quote + reply + " ").Words; len(got) != 2 || got[1] != name {
				t.Errorf("after %s, %q became %s, which is %q", quote, name, reply, got)
			}
		}
	}
}

func TestOutliersShareNoMoreThanAllNames(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		var names []string
		spread := 1 + random.IntN(2000)
		for range 2 + random.IntN(30) {
			names = append(names, strings.ReplaceAll(fmt.Sprintf("d/%05d", random.IntN(spread)), "1", "写"))
		}
		slices.Sort(names)
		list := func(after string, _ int64) ([]sdk.Entry, error) {
			if next, _ := slices.BinarySearch(names, after); next < len(names) {
				return []sdk.Entry{{Name: names[next]}}, nil
			}
			return nil, nil
		}
		shared := commonPrefix(names[0], names[1])
		outliers, err := findOutliers(list, "d/", shared)
		for _, outlier := range outliers {
			shared = commonPrefix(shared, outlier.Name)
		}
		if want := commonPrefix(names[0], names[len(names)-1]); err != nil || shared != want {
			t.Fatalf("%q share %q, not %q (%v)", names, want, shared, err)
		}
	}
}
