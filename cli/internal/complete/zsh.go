package complete

import (
	"fmt"

	"github.com/ais-nbi/ais/formatters"
)

// ForZsh returns the kind of path to add, then each candidate's kind, value and
// label. zsh does the quoting.
func (o Offer) ForZsh(line Line) string {
	matching, widest := o.Matching(line.Typed), 0
	for _, candidate := range matching {
		widest = max(widest, len(candidate.label()))
	}
	answer := []string{string(o.Paths)}
	for _, candidate := range matching {
		kind, label := "whole", candidate.label()
		switch {
		case candidate.Open:
			kind = "open"
		case candidate.Description != "":
			kind, label = "described", fmt.Sprintf("%-*s  -- %s", widest, label, formatters.Escape(candidate.Description))
		}
		answer = append(answer, kind, candidate.Value, label)
	}
	return fields(answer...)
}
