package browse

import (
	"regexp"
	"strings"

	"github.com/ais-nbi/ais/sdk/query"
)

// lens is a way to look at an inventory. The zero one shows its objects by directory.
type lens struct {
	search search
	// flat lists the objects of all directories below.
	flat bool
	// history counts old versions, delete markers and uploads too.
	history bool
	// growth shows the changes since the generation before.
	growth bool
}

// place is what one screen lists.
type place struct {
	lens
	prefix string
}

// search selects the names under a directory in which the text follows it.
type search struct{ directory, text string }

func (s search) filter() query.Filter {
	switch {
	case s.text == "":
		return query.Filter{}
	case strings.ContainsAny(s.text, "*?"):
		return query.Filter{Globs: []string{"**/" + s.text}}
	default:
		return query.Filter{Regex: "^" + regexp.QuoteMeta(s.directory) + ".*(?i:" + regexp.QuoteMeta(s.text) + ")"}
	}
}
