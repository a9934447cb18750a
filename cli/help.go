package cli

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/urfave/cli/v2"
)

const (
	usualWidth = 80
	// widestHelp keeps lines readable on a wide terminal.
	widestHelp = 110
	// longestTerm is the longest that has its meaning on the same line.
	longestTerm = 22
)

// helpTemplate is filled in by urfave, with a helpPage.
const helpTemplate = `{{define "section"}}
{{heading .Title}}
{{$width := .Width}}{{range .Definitions}}  {{printf "%-*s" $width .Term}}
{{- if gt (len .Term) $width}}{{nindent $width "  "}}{{end}}  {{wrap .Meaning $.Margin}}
{{end}}{{end -}}

{{wrap (print .Usage ".") 0}}
{{with .Description}}
{{wrap . 0}}
{{end}}
{{heading "Usage"}}
  {{.Synopsis}}
{{if .Subcommands}}{{template "section" .Commands}}{{end}}
{{heading "Examples"}}
{{range .Examples}}  # {{wrap .Purpose 4}}
  {{code .Line}}
{{end}}
{{- range .Sections}}{{template "section" .}}{{end}}`

type helpPage struct {
	*cli.Command
	Synopsis string
	Commands section
	Examples []example
	Sections []section
}

type section struct {
	Title       string
	Definitions []definition
}

type definition struct{ Term, Meaning string }

// Width is that of the column of terms.
func (s section) Width() (widest int) {
	for _, defined := range s.Definitions {
		if len(defined.Term) <= longestTerm {
			widest = max(widest, len(defined.Term))
		}
	}
	return widest
}

// Margin is where the meanings start.
func (s section) Margin() int { return s.Width() + 4 }

func (s *session) printHelp() error {
	command := s.line.command
	page := helpPage{
		Command: command, Synopsis: synopsis(s.line.name(), command), Examples: examplesIn(command),
		Commands: section{"Commands", commandDefinitions(command)}, Sections: s.sharedSections(),
	}
	if command != s.line.root && !strings.Contains(command.ArgsUsage, "BUCKET") {
		page.Sections = page.Sections[len(page.Sections)-1:]
	}
	if own := flagDefinitions(command.Flags); len(own) > 0 {
		page.Sections = slices.Insert(page.Sections, 0, section{"Flags", own})
	}
	cli.HelpPrinterCustom(s.stdout, helpTemplate, page, map[string]any{
		"wrapAt":  func() int { return min(cmp.Or(s.stdoutStyle.Width, usualWidth), widestHelp) - 1 },
		"heading": func(title string) string { return s.stdoutStyle.Paint(title+":", color.Bold) },
		"code":    func(line string) string { return s.stdoutStyle.Paint(line, color.FgCyan) },
	})
	return s.stdout.err
}

// sharedSections starts with the flags that matter only to a command with a bucket.
func (s *session) sharedSections() []section {
	return []section{
		{"Provider flags, for the local engine", flagDefinitions(s.providerFlags())},
		{"Flags for a shared store", flagDefinitions(s.storeFlags())},
		{"Global flags", flagDefinitions(s.globalFlags())},
	}
}

// synopsis returns a command's path with what may follow it.
func synopsis(path string, command *cli.Command) string {
	if len(command.Subcommands) > 0 {
		return path + " COMMAND [flags]"
	}
	return strings.TrimSpace(path+" "+command.ArgsUsage) + " [flags]"
}

// visibleLeaves yields the commands that run, however deep beneath group, each with its path.
func visibleLeaves(path string, group *cli.Command) iter.Seq2[string, *cli.Command] {
	return func(yield func(string, *cli.Command) bool) {
		for _, command := range group.VisibleCommands() {
			for path, leaf := range walk(path+" "+command.Name, command) {
				if len(leaf.Subcommands) == 0 && !leaf.Hidden && !yield(path, leaf) {
					return
				}
			}
		}
	}
}

func commandDefinitions(group *cli.Command) (definitions []definition) {
	for path, leaf := range visibleLeaves("", group) {
		definitions = append(definitions, definition{strings.TrimSpace(path), leaf.Usage})
	}
	return definitions
}

func visibleFlags(flags []cli.Flag) []cli.Flag { return (&cli.Command{Flags: flags}).VisibleFlags() }

func flagDefinitions(flags []cli.Flag) (definitions []definition) {
	for _, option := range visibleFlags(flags) {
		definitions = append(definitions, definition{flagSynopsis(option), flagUsage(option)})
	}
	return definitions
}

type example struct{ Purpose, Line string }

// examples returns a command's UsageText: a comment and a command line for each.
func examples(all []example) string {
	var text strings.Builder
	for _, shown := range all {
		text.WriteString("# " + shown.Purpose + "\n" + shown.Line + "\n")
	}
	return text.String()
}

func examplesIn(command *cli.Command) (all []example) {
	for lines := strings.Split(command.UsageText, "\n"); len(lines) > 1; lines = lines[2:] {
		all = append(all, example{strings.TrimPrefix(lines[0], "# "), lines[1]})
	}
	return all
}
