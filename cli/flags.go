package cli

import (
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
)

// flag is any of urfave's flags. The constructors below take its names as in
// "no-headers,H", and a usage in lower case that has the value's placeholder in
// backquotes. Completion offers files for `FILE`, folders for `DIR`, and the
// words themselves for `one|two`; `NAME` is an inventory.
// The destination's value is the default.
type flag = cli.DocGenerationFlag

func boolFlag(destination *bool, names, usage string) flag {
	name, aliases := splitNames(names)
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, Destination: destination, Value: *destination}
}

func stringFlag(destination *string, names, usage string) *cli.StringFlag {
	name, aliases := splitNames(names)
	return &cli.StringFlag{Name: name, Aliases: aliases, Usage: usage, Destination: destination, Value: *destination}
}

// nonEmptyFlag refuses "", which is what a script's unset variable gives, where
// leaving the flag out means something else.
func nonEmptyFlag(destination *string, names, usage string) flag {
	option := stringFlag(destination, names, usage)
	option.Action = func(_ *cli.Context, value string) error {
		if value == "" {
			return sdk.Errorf(sdk.ErrInvalid, "the value of --%s is empty", option.Name).WithHint("give it one, or leave the flag out")
		}
		return nil
	}
	return option
}

// countFlag takes a whole number, 0 or more.
func countFlag(destination *int64, names, usage string) flag {
	name, aliases := splitNames(names)
	return &cli.Int64Flag{Name: name, Aliases: aliases, Usage: usage, Destination: destination, Value: *destination}
}

// rateFlag takes a decimal number, 0 or more.
func rateFlag(destination *float64, names, usage string) flag {
	name, aliases := splitNames(names)
	return &cli.Float64Flag{Name: name, Aliases: aliases, Usage: usage, Destination: destination, Value: *destination}
}

func durationFlag(destination *time.Duration, names, usage string) flag {
	name, aliases := splitNames(names)
	return &cli.DurationFlag{Name: name, Aliases: aliases, Usage: usage, Destination: destination, Value: *destination}
}

// choiceFlag takes one of the words of its placeholder, in any letter case, and
// stores it as the placeholder spells it.
func choiceFlag(destination *string, names, usage string) flag {
	option := stringFlag(destination, names, usage)
	option.Action = func(_ *cli.Context, value string) error {
		choices := strings.Split(placeholder(option), "|")
		index := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, value) })
		if index < 0 {
			return sdk.Errorf(sdk.ErrInvalid, "invalid value %q for --%s", value, option.Name).
				WithHint("use one of: %s", strings.Join(choices, ", "))
		}
		*destination = choices[index]
		return nil
	}
	return option
}

func inventoryNameFlag(destination *string, usage string) flag {
	return nonEmptyFlag(destination, "inv-name", usage)
}

func splitNames(names string) (name string, aliases []string) {
	all := strings.Split(names, ",")
	return all[0], all[1:]
}

func findFlag(flags []flag, name string) flag {
	for _, candidate := range flags {
		if slices.Contains(candidate.Names(), name) {
			return candidate
		}
	}
	return nil
}

// placeholder returns the word that stands for a flag's value, or "" if it takes none.
func placeholder(option flag) string {
	if !option.TakesValue() {
		return ""
	}
	if parts := strings.SplitN(option.GetUsage(), "`", 3); len(parts) == 3 {
		return parts[1]
	}
	return "VALUE"
}

// dashed returns a flag's name as it is typed.
func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}

// flagSynopsis returns all of a flag's names and its placeholder, as in "--force, -f".
func flagSynopsis(option flag) string {
	var names []string
	for _, name := range option.Names() {
		names = append(names, dashed(name))
	}
	return strings.TrimSpace(strings.Join(names, ", ") + " " + placeholder(option))
}

func flagUsage(option flag) string { return strings.ReplaceAll(option.GetUsage(), "`", "") }
