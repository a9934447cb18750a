package textfile

import "testing"

func TestCleanGivesOneText(t *testing.T) {
	for _, saved := range []string{
		"[a]\né\n", "\ufeff[a]\r\né\r\n", "[a]\ré\r", "\ufeff[a]\n\ufeffé\n",
		"\xff\xfe[\x00a\x00]\x00\r\x00\n\x00\xe9\x00\n\x00", "\x00[\x00a\x00]\x00\n\x00\xe9\x00\n",
	} {
		if got := string(Clean([]byte(saved))); got != "[a]\né\n" {
			t.Errorf("%q gives %q", saved, got)
		}
	}
}
