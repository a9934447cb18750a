package complete

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ais-nbi/ais/formatters"
)

// Candidate is a word that may stand at the cursor.
type Candidate struct {
	// Value is the whole word, unquoted.
	Value string
	// Label is what a list of candidates shows, if not Value.
	Label       string
	Description string
	// Open says that the word may go on, so no blank follows it.
	Open bool
}

// Paths asks the shell to complete local paths by itself.
type Paths string

// The kinds of path.
const (
	Files   Paths = "files"
	Folders Paths = "folders"
)

// Offer is the answer to a Tab. It may hold candidates that do not match what is typed.
type Offer struct {
	Candidates []Candidate
	Paths      Paths
}

// Add adds candidates.
func (o *Offer) Add(candidates ...Candidate) { o.Candidates = append(o.Candidates, candidates...) }

// After returns the offer with head put before each value, but not before its label.
func (o Offer) After(head string) Offer {
	moved := Offer{Paths: o.Paths}
	for _, candidate := range o.Candidates {
		candidate.Label, candidate.Value = cmp.Or(candidate.Label, candidate.Value), head+candidate.Value
		moved.Add(candidate)
	}
	return moved
}

// Matching returns the candidates that start with typed. No argument can hold a NUL.
func (o Offer) Matching(typed string) []Candidate {
	return slices.DeleteFunc(slices.Clone(o.Candidates), func(candidate Candidate) bool {
		return !strings.HasPrefix(candidate.Value, typed) || strings.Contains(candidate.Value, "\x00")
	})
}

func (c Candidate) label() string { return formatters.Escape(cmp.Or(c.Label, c.Value)) }

// commonPrefix never ends inside a character.
func commonPrefix(first, second string) string {
	length := 0
	for length < len(first) {
		_, size := utf8.DecodeRuneInString(first[length:])
		if !strings.HasPrefix(second[length:], first[length:length+size]) {
			break
		}
		length += size
	}
	return first[:length]
}

// fields ends each with NUL, as the scripts read them.
func fields(all ...string) string { return strings.Join(all, "\x00") + "\x00" }
