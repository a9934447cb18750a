package cli

import (
	"context"
	"iter"
	"slices"
	"strings"
)

// command is a node of the command tree: a group with subcommands, or a leaf that runs.
type command struct {
	name    string
	aliases []string
	// arguments is a word for each, in brackets if optional, as in
	// "BUCKET[/PREFIX] [FILE]". A last one such as "[FILE...]" may repeat. Their
	// number is checked before run, and the words tell completion what to offer.
	arguments string
	// summary is one line without a full stop.
	summary string
	// description is paragraphs, parted by empty lines; help wraps them.
	description string
	examples    []example
	flags       []flag
	// run finds the flags' values in their destinations.
	run         func(ctx context.Context, arguments []string) error
	subcommands []*command

	parent *command
	shared []flagGroup
}

type example struct{ purpose, line string }

// flagGroup is a section of the help.
type flagGroup struct {
	title string
	flags []flag
	// forBuckets keeps it out of the help of commands that take no bucket.
	forBuckets bool
}

// link gives every command its parent, and the flags that all accept.
func (c *command) link(shared []flagGroup) {
	c.shared = shared
	for _, subcommand := range c.subcommands {
		subcommand.parent = c
		subcommand.link(shared)
	}
}

// path returns the words that run c, as in "ais nbi create".
func (c *command) path() string {
	if c.parent == nil {
		return c.name
	}
	return c.parent.path() + " " + c.name
}

// synopsis returns the path with what may follow it.
func (c *command) synopsis() string {
	if c.run == nil {
		return c.path() + " COMMAND [flags]"
	}
	return strings.TrimSpace(c.path()+" "+c.arguments) + " [flags]"
}

// walk yields c and everything beneath it, parents first.
func (c *command) walk() iter.Seq[*command] {
	return func(yield func(*command) bool) {
		if !yield(c) {
			return
		}
		for _, subcommand := range c.subcommands {
			for descendant := range subcommand.walk() {
				if !yield(descendant) {
					return
				}
			}
		}
	}
}

func (c *command) answersTo(name string) bool {
	return c.name == name || slices.Contains(c.aliases, name)
}

func (c *command) subcommand(name string) *command {
	for _, subcommand := range c.subcommands {
		if subcommand.answersTo(name) {
			return subcommand
		}
	}
	return nil
}

// allFlags returns c's own flags, then the shared ones that it does not redefine.
func (c *command) allFlags() []flag {
	flags := slices.Clone(c.flags)
	for _, group := range c.shared {
		for _, shared := range group.flags {
			if findFlag(c.flags, shared.Names()[0]) == nil {
				flags = append(flags, shared)
			}
		}
	}
	return flags
}

func (c *command) flag(name string) flag { return findFlag(c.allFlags(), name) }

// flagBeneath also knows the subcommands' flags, which may stand before the subcommand.
func (c *command) flagBeneath(name string) flag {
	for descendant := range c.walk() {
		if found := descendant.flag(name); found != nil {
			return found
		}
	}
	return nil
}

func (c *command) repeatsLastArgument() bool { return strings.HasSuffix(c.arguments, "...]") }

// requiredArguments returns how many of c's arguments cannot be left out.
func (c *command) requiredArguments() int {
	required := 0
	for word := range strings.FieldsSeq(c.arguments) {
		if !strings.HasPrefix(word, "[") {
			required++
		}
	}
	return required
}
