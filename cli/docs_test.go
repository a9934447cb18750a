package cli

// The examples in README.md and docs/*.md are tests.
//
// In a block fenced as "console", each line that starts with "$ " is run, with
// any lines that a backslash joins to it. A page is one bash session, with
// pipefail, in a scratch folder and store. Every s3:// bucket that the page names
// exists on s3sim, and holds sampleNames. A command must exit with 0, or with N
// if it ends in "# exits N". The output that the page shows is not compared.
// A command is left out where one of optionalTools is missing.
//
// A block fenced in any other way, such as "sh", is not run: use that for
// installing, and for what needs a cluster or another cloud. Its lines that
// start with "ais " must still have the right commands, flags and arguments.

import (
	"context"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"

	"github.com/ais-nbi/ais/internal/complete"
	"github.com/ais-nbi/ais/internal/s3sim"
	"github.com/ais-nbi/ais/internal/shell"
)

var (
	optionalTools   = regexp.MustCompile(`\b(jq|duckdb|zstd|zsh)\b`)
	bucketMention   = regexp.MustCompile(`s3://([a-z0-9][a-z0-9.-]*[a-z0-9])`)
	expectedFailure = regexp.MustCompile(`# exits (\d+)$`)
	// beyondCommand matches where a line goes on with the shell's own syntax.
	beyondCommand = regexp.MustCompile(` (\||&|;|#|<|[0-9]?>)`)
)

func sampleNames() []string {
	names := []string{"README.md", "images/cat 1.jpg", "images/dog.jpg", "logs/2026/03/01.log", "logs/2026/03/02.log"}
	for shard := range 1200 {
		names = append(names, fmt.Sprintf("%s/shard-%06d.tar", []string{"train", "train", "val"}[shard%3], shard))
	}
	return names
}

func TestDocumentedExamples(t *testing.T) {
	t.Parallel()
	pages, _ := filepath.Glob("../docs/*.md")
	readme, _ := filepath.Glob("../README.md")
	for _, path := range append(pages, readme...) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			page, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			run, shown := commandsOnPage(string(page))
			for _, line := range shown {
				if err := checkUsage(line); err != nil {
					t.Errorf("%s: %v", line, err)
				}
			}
			if len(run) > 0 {
				runExamples(t, string(page), run)
			}
		})
	}
}

// commandsOnPage returns a page's commands to run, and its other ais commands.
func commandsOnPage(page string) (run, shown []string) {
	fence, isOpen := "", false
	for line := range strings.Lines(strings.ReplaceAll(page, "\\\n", " ")) {
		line = strings.TrimSpace(line)
		command, isPrompted := strings.CutPrefix(line, "$ ")
		switch {
		case strings.HasPrefix(line, "```"):
			fence, isOpen = line[3:], !isOpen
		case isOpen && fence == "console" && isPrompted:
			run = append(run, command)
		case isOpen && (fence == "sh" || isPrompted) && strings.HasPrefix(command, "ais "):
			shown = append(shown, command)
		}
	}
	return run, shown
}

// checkUsage reads a shell line that starts with ais, and runs nothing.
func checkUsage(text string) error {
	words := complete.Split(beyondCommand.Split(text, 2)[0] + " ").Words
	line := newSession(Streams{}, "").sortWords(words[1:])
	if line.has("help") {
		return nil
	}
	line.command.Action = func(*cli.Context) error { return line.checkArguments() }
	return line.run(context.Background(), line.command.Action)
}

func runExamples(t *testing.T, page string, commands []string) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("bash is missing")
	}
	buckets := map[string][]string{}
	for _, mention := range bucketMention.FindAllStringSubmatch(page, -1) {
		buckets[mention[1]] = sampleNames()
	}
	server := httptest.NewServer(s3sim.New(s3sim.Options{Buckets: buckets}))
	defer server.Close()

	script := "set -o pipefail\n"
	for _, command := range commands {
		if slices.ContainsFunc(optionalTools.FindAllString(command, -1), isMissing) {
			continue
		}
		want := "0"
		if match := expectedFailure.FindStringSubmatch(command); match != nil {
			want = match[1]
		}
		script += fmt.Sprintf("echo $ %s\n%s\ncode=$?; [ $code = %s ] || { echo \"exit code $code, want %[3]s\"; exit 1; }\n",
			shell.Quote(command), command, want)
	}
	session := exec.CommandContext(t.Context(), "bash", "-c", script)
	session.Dir = t.TempDir()
	session.Env = isolatedEnvironment(session.Dir, server.URL)
	if transcript, err := session.CombinedOutput(); err != nil {
		t.Errorf("%v; the session ended with:\n%s", err, transcript[max(0, len(transcript)-2000):])
	}
}

func isMissing(tool string) bool {
	_, err := exec.LookPath(tool)
	return err != nil
}

func TestEveryCommandHasRightExamples(t *testing.T) {
	t.Parallel()
	for path, described := range walk("ais", newSession(Streams{}, "").commands()) {
		if described.Usage == "" || described.UsageText == "" {
			t.Errorf("%s lacks a summary or examples", path)
		}
		for _, shown := range examplesIn(described) {
			if !strings.HasPrefix(shown.Line, "ais ") {
				continue
			}
			if err := checkUsage(shown.Line); err != nil {
				t.Errorf("%s: %v", shown.Line, err)
			}
		}
	}
}
