package cli

import (
	"strings"

	"github.com/ais-nbi/ais/sdk"
)

func missingCommand(group *command) error {
	var names []string
	for _, subcommand := range group.subcommands {
		names = append(names, subcommand.name)
	}
	return sdk.Errorf(sdk.ErrInvalid, "%s needs a command: %s", group.path(), strings.Join(names, ", "))
}

// unknownCommand suggests a like name in the group, else a like name anywhere.
func unknownCommand(group *command, word string) error {
	err := sdk.Errorf(sdk.ErrInvalid, "%s has no command %q", group.path(), word)
	root := group
	for root.parent != nil {
		root = root.parent
	}
	var best *command
	bestScore := 0
	for candidate := range root.walk() {
		for _, name := range append([]string{candidate.name}, candidate.aliases...) {
			distance, isLike := likeness(word, name)
			score := 2*distance + 1
			if candidate.parent == group {
				score--
			}
			if isLike && candidate != root && (best == nil || score < bestScore) {
				best, bestScore = candidate, score
			}
		}
	}
	if best == nil {
		return err
	}
	return err.WithHint("did you mean: %s", best.path())
}

func unknownFlag(chosen *command, word string) error {
	err := sdk.Errorf(sdk.ErrInvalid, "%s has no flag %s", chosen.path(), dashed(word))
	best, bestDistance := "", 0
	for _, option := range chosen.allFlags() {
		for _, name := range option.Names() {
			if distance, isLike := likeness(word, name); isLike && (best == "" || distance < bestDistance) {
				best, bestDistance = name, distance
			}
		}
	}
	if best == "" {
		return err
	}
	return err.WithHint("did you mean: %s", dashed(best))
}

// likeness returns how far word is from name, and whether that is near enough
// to suggest: a slip of the fingers, or a part of the name.
func likeness(word, name string) (distance int, isLike bool) {
	word, name = strings.ToLower(word), strings.ToLower(name)
	if len(word) > 2*len(name)+4 {
		return 0, false
	}
	distance = editDistance(word, name)
	if shorter := min(len(word), len(name)); distance <= (shorter+1)/3 {
		return distance, true
	} else if shorter >= 3 && (strings.Contains(name, word) || strings.HasPrefix(word, name)) {
		return min(distance, 3), true
	}
	return distance, false
}

// editDistance counts insertions, deletions, substitutions and swaps of neighbours.
func editDistance(from, to string) int {
	costs := make([][]int, len(from)+1)
	for row := range costs {
		costs[row] = make([]int, len(to)+1)
		for column := range costs[row] {
			if row == 0 || column == 0 {
				costs[row][column] = row + column
				continue
			}
			cost := costs[row-1][column-1]
			if from[row-1] != to[column-1] {
				cost = min(cost, costs[row-1][column], costs[row][column-1]) + 1
			}
			if row > 1 && column > 1 && from[row-1] == to[column-2] && from[row-2] == to[column-1] {
				cost = min(cost, costs[row-2][column-2]+1)
			}
			costs[row][column] = cost
		}
	}
	return costs[len(from)][len(to)]
}
