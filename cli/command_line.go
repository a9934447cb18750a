package cli

import (
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
)

// commandLine is a line's words, sorted by what they are. urfave reads a flag only
// straight after the command that has it; this lets flags stand anywhere.
type commandLine struct {
	root, command *cli.Command
	// shared are the flags that every command accepts.
	shared []cli.Flag

	path      []string // as in ais, nbi, create
	flags     []givenFlag
	arguments []string
	// trailing is another program's command line; see [trailingCommand].
	trailing []string
	// located is the URI of an argument that was pasted with its server or account.
	located string
	// literal says that "--" has ended the flags.
	literal bool
	// endsInFlag says that the last word belongs to a flag.
	endsInFlag bool
}

type givenFlag struct {
	name, value string
	hasValue    bool
}

// sortWords never fails, since completion reads unfinished lines with it.
func (s *session) sortWords(words []string) commandLine {
	root := s.commands()
	line := commandLine{root: root, command: root, path: []string{root.Name}, shared: slices.Concat(s.providerFlags(), s.storeFlags(), s.globalFlags())}
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		choosing := line.command.Action == nil && len(line.arguments) == 0
		line.endsInFlag = len(word) > 1 && word[0] == '-' && word != "--" && !line.literal
		switch {
		case word == "--" && !line.literal:
			if line.literal = true; strings.HasSuffix(line.command.ArgsUsage, trailingCommand) {
				line.trailing, words = words, nil
			}
		case line.endsInFlag:
			words = line.addFlag(word, words)
		case choosing && word == "help":
			line.flags = append(line.flags, givenFlag{name: "help"})
		case choosing && line.command.Command(word) != nil:
			line.command = line.command.Command(word)
			line.path = append(line.path, line.command.Name)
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
	known := l.flagBeneath(given.name)
	if letters := strings.Split(word[1:], ""); known == nil && !slices.ContainsFunc(letters, l.isNoSwitch) {
		for _, letter := range letters {
			l.flags = append(l.flags, givenFlag{name: letter})
		}
		return following
	}
	if takesValue(known) && !given.hasValue && len(following) > 0 && !l.isLongFlag(following[0]) {
		given.value, given.hasValue, following = following[0], true, following[1:]
	}
	l.flags = append(l.flags, given)
	return following
}

func (l *commandLine) isNoSwitch(name string) bool {
	known := l.flagBeneath(name)
	return known == nil || takesValue(known)
}

// isLongFlag keeps "--inv-name --force" from naming an inventory "--force".
func (l *commandLine) isLongFlag(word string) bool {
	name, isLong := strings.CutPrefix(word, "--")
	name, _, _ = strings.Cut(name, "=")
	return isLong && l.flagBeneath(name) != nil
}

// name returns the words that run the command, as in "ais nbi create".
func (l *commandLine) name() string { return strings.Join(l.path, " ") }

func (l *commandLine) flag(name string) cli.Flag {
	return findFlag(slices.Concat(l.command.Flags, l.shared), name)
}

// flagBeneath also knows the subcommands' flags, which may stand before the subcommand.
func (l *commandLine) flagBeneath(name string) cli.Flag {
	if found := l.flag(name); found != nil {
		return found
	}
	for _, descendant := range walk("", l.command) {
		if found := findFlag(descendant.Flags, name); found != nil {
			return found
		}
	}
	return nil
}

// given returns the last use of a flag, under any of its names.
func (l *commandLine) given(name string) (givenFlag, bool) {
	if known := l.flag(name); known != nil {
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

// inOrder returns the words as urfave reads them: the program, the shared flags,
// the command, its flags, and its arguments.
func (l *commandLine) inOrder() ([]string, error) {
	var shared, own []string
	for _, given := range l.flags {
		known := l.flag(given.name)
		switch _, notBoolean := strconv.ParseBool(given.value); {
		case known == nil:
			return nil, l.unknownFlag(given.name)
		case takesValue(known) && !given.hasValue:
			return nil, sdk.Errorf(sdk.ErrInvalid, "%s needs a value", dashed(given.name)).
				WithHint("write it as %s=%s", dashed(given.name), placeholder(known))
		case !given.hasValue:
			given.value = "true"
		case !takesValue(known) && notBoolean != nil:
			return nil, invalidValue(given.name, given.value, "it takes no value")
		}
		// By its first name, since urfave refuses two spellings of one flag.
		if word := "--" + known.Names()[0] + "=" + given.value; slices.Contains(l.shared, known) {
			shared = append(shared, word)
		} else {
			own = append(own, word)
		}
	}
	return slices.Concat(l.path[:1], shared, l.path[1:], own, []string{"--"}, l.arguments), nil
}
