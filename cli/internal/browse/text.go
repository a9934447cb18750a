package browse

import (
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// widthOf counts columns as the library does when it draws.
func widthOf(text string) int { return ansi.StringWidthWc(text) }

// shorten cuts the middle out of text, since names differ at both ends.
func shorten(text string, width int) string {
	if widthOf(text) <= width {
		return text
	} else if width <= 0 {
		return ""
	}
	start := ansi.TruncateWc(text, (width-1)/2, "")
	return start + "…" + lastColumns(text, width-1-widthOf(start))
}

// lastColumns never gives half of a wide character.
func lastColumns(text string, width int) string {
	whole := widthOf(text)
	for cut := max(whole-width, 0); cut < whole; cut++ {
		if end := ansi.TruncateLeftWc(text, cut, ""); widthOf(end) <= width {
			return end
		}
	}
	return ""
}

func blanks(count int) string { return strings.Repeat(" ", max(count, 0)) }

// spread puts two texts at the ends of a line.
func spread(left, right string, width int) string {
	return left + blanks(width-widthOf(left)-widthOf(right)) + right
}
