package cli

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/sdk"
)

// The constructors below take a flag's names as in
// "no-headers,H", and a usage in lower case that has the value's placeholder in
// backquotes. Completion offers files for `FILE`, folders for `DIR`, and the
// words themselves for `one|two`; `NAME` is an inventory.
// The destination's value is the default.

func boolFlag(destination *bool, names, usage string) cli.Flag {
	name, aliases := splitNames(names)
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, Destination: destination, Value: *destination}
}

func stringFlag(destination *string, names, usage string) *cli.StringFlag {
	name, aliases := splitNames(names)
	return &cli.StringFlag{Name: name, Aliases: aliases, Usage: usage, Destination: destination, Value: *destination}
}

// nonEmptyFlag refuses "", which is what a script's unset variable gives, where
// leaving the flag out means something else.
func nonEmptyFlag(destination *string, names, usage string) cli.Flag {
	option := stringFlag(destination, names, usage)
	option.Action = func(_ *cli.Context, value string) error {
		if value == "" {
			return sdk.Errorf(sdk.ErrInvalid, "the value of --%s is empty", option.Name).WithHint("give it one; is a variable not set?")
		}
		return nil
	}
	return option
}

// checkedFlag stores what read makes of its value, or else says what to write.
// urfave's flags for numbers would take 010 for eight, and say only "parse error".
func checkedFlag[T any](destination *T, names, usage, advice string, read func(string) (T, bool)) cli.Flag {
	option := stringFlag(new(string), names, usage)
	option.Action = func(_ *cli.Context, text string) error {
		value, isValid := read(text)
		if !isValid {
			return invalidValue(option.Name, text, advice)
		}
		*destination = value
		return nil
	}
	return option
}

func invalidValue(name, value, advice string) error {
	return sdk.Errorf(sdk.ErrInvalid, "invalid value %q for %s", value, dashed(name)).WithHint("%s", advice)
}

// countFlag takes a whole number, 0 or more.
func countFlag(destination *int64, names, usage string) cli.Flag {
	return checkedFlag(destination, names, usage, "write a whole number that is not negative, such as 100", func(text string) (int64, bool) {
		number, err := strconv.ParseUint(text, 10, 63)
		return int64(number), err == nil
	})
}

// rateFlag takes a decimal number, 0 or more.
func rateFlag(destination *float64, names, usage string) cli.Flag {
	return checkedFlag(destination, names, usage, "write a number that is not negative, such as 50 or 0.5", func(text string) (float64, bool) {
		number, err := strconv.ParseFloat(text, 64)
		return number, err == nil && number >= 0 && !math.IsInf(number, 0)
	})
}

func durationFlag(destination *time.Duration, names, usage string) cli.Flag {
	return checkedFlag(destination, names, usage, "write a duration with its unit, such as 30s, 10m or 2h", readDuration)
}

// choiceFlag takes one of the words of its placeholder, in any letter case, and
// stores it as the placeholder spells it.
func choiceFlag(destination *string, names, usage string) cli.Flag {
	option := stringFlag(destination, names, usage)
	option.Action = func(_ *cli.Context, value string) error {
		choices := strings.Split(placeholder(option), "|")
		index := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, value) })
		if index < 0 {
			return invalidValue(option.Name, value, "use one of: "+strings.Join(choices, ", "))
		}
		*destination = choices[index]
		return nil
	}
	return option
}

// parsedFlag stores what parse makes of its value.
func parsedFlag[T any](destination *T, parse func(string) (T, error), name, usage string) cli.Flag {
	option := stringFlag(new(string), name, usage)
	option.Action = func(_ *cli.Context, value string) (err error) {
		if *destination, err = parse(value); err != nil {
			return sdk.Errorf(sdk.ErrInvalid, "--%s: %w", name, err)
		}
		return nil
	}
	return option
}

// repeatedFlag gives add each of its values, byte for byte.
func repeatedFlag(name, usage string, add func(string)) cli.Flag {
	return &cli.StringSliceFlag{Name: name, Usage: usage, KeepSpace: true, Action: func(_ *cli.Context, values []string) error {
		for _, value := range values {
			add(value)
		}
		return nil
	}}
}

func inventoryNameFlag(destination *string, usage string) cli.Flag {
	return nonEmptyFlag(destination, "inv-name", usage)
}

func splitNames(names string) (name string, aliases []string) {
	all := strings.Split(names, ",")
	return all[0], all[1:]
}

func findFlag(flags []cli.Flag, name string) cli.Flag {
	for _, candidate := range flags {
		if slices.Contains(candidate.Names(), name) {
			return candidate
		}
	}
	return nil
}

// placeholder returns the word that stands for a flag's value, or "" if it takes none.
func placeholder(option cli.Flag) string {
	documented := option.(cli.DocGenerationFlag)
	if !documented.TakesValue() {
		return ""
	}
	if parts := strings.SplitN(documented.GetUsage(), "`", 3); len(parts) == 3 {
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
func flagSynopsis(option cli.Flag) string {
	var names []string
	for _, name := range option.Names() {
		names = append(names, dashed(name))
	}
	return strings.TrimSpace(strings.Join(names, ", ") + " " + placeholder(option))
}

func flagUsage(option cli.Flag) string {
	return strings.ReplaceAll(option.(cli.DocGenerationFlag).GetUsage(), "`", "")
}

func takesValue(option cli.Flag) bool { return option != nil && placeholder(option) != "" }
