package cli

import (
	"io"
	"strings"

	"github.com/fatih/color"

	"github.com/ais-nbi/ais/formatters"
)

const (
	usualWidth = 80
	// widestHelp keeps lines readable on a wide terminal.
	widestHelp = 110
	helpIndent = "  "
)

// helpPage lays out help for a terminal.
type helpPage struct {
	strings.Builder
	style formatters.Options
	width int
}

type definition struct{ term, meaning string }

func (s *session) printHelp(chosen *command) error {
	page := helpPage{style: s.stdoutStyle, width: usualWidth}
	if page.style.Width > 0 {
		page.width = min(page.style.Width, widestHelp)
	}
	page.wrap("", "", chosen.summary+".")
	for _, paragraph := range paragraphs(chosen.description) {
		page.WriteString("\n")
		page.wrap("", "", paragraph)
	}
	page.heading("Usage")
	page.WriteString(helpIndent + chosen.synopsis() + "\n")
	if len(chosen.subcommands) > 0 {
		page.heading("Commands")
		page.define(commandDefinitions(chosen))
	}
	page.heading("Examples")
	for _, shown := range chosen.examples {
		page.wrap(helpIndent+"# ", helpIndent+"# ", shown.purpose)
		page.WriteString(helpIndent + page.style.Paint(shown.line, color.FgCyan) + "\n")
	}
	for _, group := range chosen.documentedFlags() {
		page.heading(group.title)
		page.define(flagDefinitions(group.flags))
	}
	_, err := io.WriteString(s.stdout, page.String())
	return err
}

// documentedFlags returns the sections of flags in c's help.
func (c *command) documentedFlags() []flagGroup {
	var groups []flagGroup
	if len(c.flags) > 0 {
		groups = append(groups, flagGroup{title: "Flags", flags: c.flags})
	}
	for _, group := range c.shared {
		if !group.forBuckets || c.parent == nil || strings.Contains(c.arguments, "BUCKET") {
			groups = append(groups, group)
		}
	}
	return groups
}

// commandDefinitions lists the commands that run, however deep beneath group.
func commandDefinitions(group *command) []definition {
	var definitions []definition
	for descendant := range group.walk() {
		if descendant.run != nil {
			definitions = append(definitions, definition{strings.TrimPrefix(descendant.path(), group.path()+" "), descendant.summary})
		}
	}
	return definitions
}

func flagDefinitions(flags []flag) []definition {
	var definitions []definition
	for _, option := range flags {
		definitions = append(definitions, definition{flagSynopsis(option), flagUsage(option)})
	}
	return definitions
}

func paragraphs(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(text, "\n\n")
}

func (p *helpPage) heading(title string) {
	p.WriteString("\n" + p.style.Paint(title+":", color.Bold) + "\n")
}

// define writes two columns. A long term has its meaning on the next line.
func (p *helpPage) define(definitions []definition) {
	const longestTerm = 22
	widest := 0
	for _, defined := range definitions {
		if len(defined.term) <= longestTerm {
			widest = max(widest, len(defined.term))
		}
	}
	margin := strings.Repeat(" ", len(helpIndent)+widest+2)
	for _, defined := range definitions {
		first := helpIndent + defined.term
		if len(defined.term) > widest {
			p.WriteString(first + "\n")
			first = ""
		}
		p.wrap(first+margin[len(first):], margin, defined.meaning)
	}
}

// wrap writes text after first, and goes on after margin on further lines.
func (p *helpPage) wrap(first, margin, text string) {
	line := first
	for index, word := range strings.Fields(text) {
		switch {
		case index == 0:
			line += word
		case len(line)+1+len(word) >= p.width:
			p.WriteString(line + "\n")
			line = margin + word
		default:
			line += " " + word
		}
	}
	p.WriteString(line + "\n")
}
