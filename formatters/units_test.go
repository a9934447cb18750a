package formatters

import (
	"math"
	"strconv"
	"testing"
	"time"
)

func TestSizes(t *testing.T) {
	for size, want := range map[int64][2]string{
		0: {"0B", "0B"}, 999: {"999B", "999B"}, 1000: {"1000B", "1.00KB"}, 1024: {"1.00KiB", "1.02KB"},
		1029: {"1.00KiB", "1.03KB"}, 1030: {"1.01KiB", "1.03KB"}, 999_994: {"976.56KiB", "999.99KB"}, 999_995: {"976.56KiB", "1.00MB"},
		1<<20 - 6: {"1023.99KiB", "1.05MB"}, 1<<20 - 1: {"1.00MiB", "1.05MB"}, 128 << 20: {"128.00MiB", "134.22MB"},
		5 << 40: {"5.00TiB", "5.50TB"}, -1536: {"-1.50KiB", "-1.54KB"},
		math.MaxInt64: {"8.00EiB", "9.22EB"}, math.MinInt64: {"-8.00EiB", "-9.22EB"},
	} {
		if got := [2]string{IEC.Format(size), SI.Format(size)}; got != want {
			t.Errorf("%d is %v, want %v", size, got, want)
		}
	}
}

func TestSmallNumbers(t *testing.T) {
	for number := range 10_000 {
		if got := string(appendSmall([]byte("x"), uint32(number))); got != "x"+strconv.Itoa(number) {
			t.Fatalf("%d became %q", number, got)
		}
	}
}

func TestWords(t *testing.T) {
	for _, test := range [][2]string{
		{Raw.Format(1 << 20), "1048576"},
		{Thousands(999), "999"}, {Thousands(48017395), "48,017,395"}, {Thousands(-100000), "-100,000"},
		{Count(1, "name", "names"), "1 name"}, {Count(0, "name", "names"), "0 names"},
		{Age(-time.Hour), "0 seconds"}, {Age(90 * time.Minute), "90 minutes"}, {Age(73 * time.Hour), "3 days"},
		{Elapsed(4249 * time.Millisecond), "4.2s"}, {Elapsed(187400 * time.Millisecond), "3m7s"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}
