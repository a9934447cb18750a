package cli

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
)

// commandLine is a line's words, sorted by what they are. urfave reads flags
// only before arguments; this lets them stand anywhere.
type commandLine struct {
	command   *command
	flags     []givenFlag
	arguments []string
	// literal says that "--" has ended the flags.
	literal bool
	// endsInFlag says that the last word belongs to a flag.
	endsInFlag bool
}

type givenFlag struct {
	name, value string
	hasValue    bool
}

// splitLine never fails, since completion reads unfinished lines with it.
func splitLine(root *command, words []string) commandLine {
	line := commandLine{command: root}
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		choosing := line.command.run == nil && len(line.arguments) == 0
		line.endsInFlag = len(word) > 1 && word[0] == '-' && word != "--" && !line.literal
		switch {
		case word == "--" && !line.literal:
			line.literal = true
		case line.endsInFlag:
			words = line.addFlag(word, words)
		case choosing && word == "help":
			line.flags = append(line.flags, givenFlag{name: "help"})
		case choosing && line.command.subcommand(word) != nil:
			line.command = line.command.subcommand(word)
		default:
			line.arguments = append(line.arguments, word)
		}
	}
	return line
}

// addFlag takes the flag's value from the following words if it needs one, and
// returns what is left of them.
func (l *commandLine) addFlag(word string, following []string) []string {
	var given givenFlag
	given.name, given.value, given.hasValue = strings.Cut(strings.TrimPrefix(word[1:], "-"), "=")
	known := l.command.flagBeneath(given.name)
	if letters := strings.Split(word[1:], ""); known == nil && !slices.ContainsFunc(letters, l.isNoSwitch) {
		for _, letter := range letters {
			l.flags = append(l.flags, givenFlag{name: letter})
		}
		return following
	}
	if known != nil && known.TakesValue() && !given.hasValue && len(following) > 0 && !l.isLongFlag(following[0]) {
		given.value, given.hasValue, following = following[0], true, following[1:]
	}
	l.flags = append(l.flags, given)
	return following
}

func (l *commandLine) isNoSwitch(name string) bool {
	known := l.command.flagBeneath(name)
	return known == nil || known.TakesValue()
}

// isLongFlag keeps "--inv-name --force" from naming an inventory "--force".
func (l *commandLine) isLongFlag(word string) bool {
	name, isLong := strings.CutPrefix(word, "--")
	name, _, _ = strings.Cut(name, "=")
	return isLong && l.command.flagBeneath(name) != nil
}

// given returns the last use of a flag, under any of its names.
func (l *commandLine) given(name string) (givenFlag, bool) {
	if known := l.command.flag(name); known != nil {
		for _, given := range slices.Backward(l.flags) {
			if slices.Contains(known.Names(), given.name) {
				return given, true
			}
		}
	}
	return givenFlag{}, false
}

func (l *commandLine) has(name string) bool {
	_, found := l.given(name)
	return found
}

// count returns how often a flag that has one name is given.
func (l *commandLine) count(name string) (uses int) {
	for _, given := range l.flags {
		if given.name == name {
			uses++
		}
	}
	return uses
}

// flagWords checks the flags, and returns them as "--name=value".
func (l *commandLine) flagWords() ([]string, error) {
	var words []string
	for _, given := range l.flags {
		known := l.command.flag(given.name)
		switch {
		case known == nil:
			return nil, unknownFlag(l.command, given.name)
		case known.TakesValue() && !given.hasValue:
			return nil, sdk.Errorf(sdk.ErrInvalid, "%s needs a value", dashed(given.name)).
				WithHint("write it as %s=%s", dashed(given.name), placeholder(known))
		case !given.hasValue:
			given.value = "true"
		}
		value, err := checkValue(known, given.value)
		if err != nil {
			return nil, sdk.Errorf(sdk.ErrInvalid, "invalid value %q for %s", given.value, dashed(given.name)).WithHint("%v", err)
		}
		words = append(words, "--"+known.Names()[0]+"="+value)
	}
	return words, nil
}

// checkValue returns a value as urfave should read it, or else what to write.
func checkValue(option flag, value string) (string, error) {
	switch option.(type) {
	case *cli.BoolFlag:
		if _, err := strconv.ParseBool(value); err != nil {
			return "", errors.New("it takes no value")
		}
	case *cli.Int64Flag, *cli.IntFlag:
		// Rewritten, since urfave would read 010 as octal.
		number, err := strconv.ParseUint(value, 10, 63)
		if err != nil {
			return "", errors.New("write a whole number that is not negative, such as 100")
		}
		return strconv.FormatUint(number, 10), nil
	case *cli.Float64Flag:
		if number, err := strconv.ParseFloat(value, 64); err != nil || number < 0 || math.IsNaN(number) || math.IsInf(number, 0) {
			return "", errors.New("write a number that is not negative, such as 50 or 0.5")
		}
	case *cli.DurationFlag:
		if duration, err := time.ParseDuration(value); err != nil || duration < 0 {
			return "", errors.New("write a duration with its unit, such as 30s, 10m or 2h")
		}
	}
	return value, nil
}

func (l *commandLine) checkArguments() error {
	expected := strings.Fields(l.command.arguments)
	switch count := len(l.arguments); {
	case count < l.command.requiredArguments():
		return sdk.Errorf(sdk.ErrInvalid, "%s needs %s", l.command.path(), expected[count]).
			WithHint("for example: %s", l.command.examples[0].line)
	case count > len(expected) && !l.command.repeatsLastArgument():
		return sdk.Errorf(sdk.ErrInvalid, "unexpected argument %q", l.arguments[len(expected)]).
			WithHint("usage: %s", l.command.synopsis())
	}
	return nil
}
