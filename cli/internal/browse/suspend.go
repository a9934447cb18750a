package browse

import (
	"context"
	"io"
	"os"
	"os/signal"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/sys/unix"
)

// suspension is the message of a SIGTSTP, and what runs while the terminal is given back.
// The library's own way sends that signal, which no longer stops a Go program that has listened for it.
type suspension struct{}

// forwardSuspensions runs until ctx ends.
func forwardSuspensions(ctx context.Context, signals <-chan os.Signal, program *tea.Program) {
	for {
		select {
		case <-signals:
			program.Send(suspension{})
		case <-ctx.Done():
			return
		}
	}
}

// suspend does nothing in a session's first group, as under ssh HOST COMMAND, where no shell would wake it.
func suspend() tea.Cmd {
	if session, _ := unix.Getsid(0); session == unix.Getpgrp() {
		return nil
	}
	return tea.Exec(suspension{}, nil)
}

func (suspension) Run() error {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, unix.SIGCONT)
	defer signal.Stop(continued)
	if err := unix.Kill(0, unix.SIGSTOP); err != nil {
		return err
	}
	<-continued
	return nil
}

func (suspension) SetStdin(io.Reader)  {}
func (suspension) SetStdout(io.Writer) {}
func (suspension) SetStderr(io.Writer) {}
