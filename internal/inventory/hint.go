package inventory

import (
	"errors"
	"fmt"
	"slices"
)

// Hint is advice on what to do next. It is a sentence in which the commands and
// options stay data, so that each front end can name them in its own terms.
// The zero Hint says nothing.
type Hint struct {
	format    string
	arguments []any
}

// Advise returns a hint, formatted as by [fmt.Sprintf]. An argument that is a
// [Command], a [Setting], an [Option] or another Hint takes %s.
func Advise(format string, arguments ...any) Hint {
	if false {
		_ = fmt.Sprintf(format, arguments...) // so that vet checks the callers, and theirs
	}
	return Hint{format: format, arguments: arguments}
}

// JoinHints returns one hint that gives all of these in turn.
func JoinHints(hints ...Hint) (joined Hint) {
	for _, hint := range hints {
		if joined.format == "" {
			joined = hint
		} else if hint.format != "" {
			joined = Advise("%s; %s", joined, hint)
		}
	}
	return joined
}

// String words the hint for a Go program.
func (h Hint) String() string { return fmt.Sprintf(h.format, h.arguments...) }

// Wording is how a front end names the parts of a hint.
type Wording interface {
	Command(Command) string
	Setting(Setting) string
}

// Word returns the hint in a front end's terms.
func Word(hint Hint, wording Wording) string {
	arguments := slices.Clone(hint.arguments)
	for index, argument := range arguments {
		switch part := argument.(type) {
		case Hint:
			arguments[index] = Word(part, wording)
		case Command:
			arguments[index] = wording.Command(part)
		case Setting:
			arguments[index] = wording.Setting(part)
		case Option:
			arguments[index] = wording.Setting(part.On())
		}
	}
	return fmt.Sprintf(hint.format, arguments...)
}

// HintOf returns the outermost hint in err.
func HintOf(err error) Hint {
	known, found := errors.AsType[*Error](err)
	switch {
	case !found:
		return Hint{}
	case known.Hint == "":
		return HintOf(known.cause)
	case known.advice != nil && known.advice.String() == known.Hint:
		return *known.advice
	default: // another program has set the field
		return Advise("%s", known.Hint)
	}
}

// Warnings is where a call sends whatever does not stop it. Either may be nil.
type Warnings struct {
	Warn   func(message string)
	Advise func(warning Hint)
}

// Send formats a warning as [Advise] does, and gives it to one of the two.
func (w Warnings) Send(format string, arguments ...any) {
	switch warning := Advise(format, arguments...); {
	case w.Advise != nil:
		w.Advise(warning)
	case w.Warn != nil:
		w.Warn(warning.String())
	}
}
