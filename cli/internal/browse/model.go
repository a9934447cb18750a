package browse

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"

	tea "charm.land/bubbletea/v2"

	"github.com/ais-nbi/ais/sdk"
)

// model is the state of the screen.
type model struct {
	ctx      context.Context
	options  Options
	source   *source
	warnings *warnings

	width, height int
	lens          lens
	order         order
	// trail leads from the first directory to the one on the screen.
	trail []*visit
	task  *task

	// failure stands in for the rows. fault is the last one since the inventory was opened.
	failure, fault error
	// notice is on the last line until the next key.
	notice string
	// typed is the search being written, or nil.
	typed *string
	// sheet covers the rows, or is nil.
	sheet *sheet
}

func newModel(ctx context.Context, options Options, bounds limits) (*model, error) {
	m := &model{ctx: ctx, warnings: &warnings{tell: options.Listing.Request.Advise}}
	options.Listing.Request.Advise = m.warnings.add
	opened, err := openSource(ctx, options.Listing, options.Filter, bounds)
	m.options, m.source, m.trail = options, opened, []*visit{{place: place{prefix: options.Listing.Request.Prefix}}}
	return m, err
}

func (m *model) here() *visit { return m.trail[len(m.trail)-1] }

func (m *model) Init() tea.Cmd { return m.fill() }

func (m *model) Update(message tea.Msg) (tea.Model, tea.Cmd) {
	switch message := message.(type) {
	case report:
		return m, m.receive(message)
	case suspension:
		return m, suspend()
	case tea.WindowSizeMsg:
		m.width, m.height = message.Width, message.Height
	case tea.PasteMsg:
		if m.typed != nil {
			*m.typed += strings.TrimRight(message.Content, "\r\n")
		}
	case tea.KeyPressMsg:
		m.notice = ""
		if command := m.press(message); command != nil {
			return m, command
		}
	default:
		return m, nil
	}
	return m, m.fill()
}

// fill brings the directory in line with the lens, the order and the screen, and starts any reading that this takes.
func (m *model) fill() tea.Cmd {
	here := m.here()
	if here.lens != m.lens {
		here.forget(m.lens)
	}
	if here.level != nil {
		if wanted := m.shownOrder(here.level); here.order != wanted || here.rows == nil {
			if missed := here.showStart(wanted, m.source.limits); missed != nil {
				m.notice = "Not among the first rows: " + *missed
			}
		}
		here.wanted = nil
		here.move(0, m.listHeight())
	}
	switch isBefore, isNear := here.gap(m.listHeight()); {
	case m.task != nil || m.failure != nil:
		return nil
	case here.level == nil:
		return m.readLevel(here)
	case isNear:
		return m.readSequel(here, isBefore)
	default:
		return nil
	}
}

// shownOrder falls back on the count where the chosen measure was not stored.
func (m *model) shownOrder(shown *level) order {
	if !shown.has(m.order.by) {
		return order{byCount, m.order.reversed}
	}
	return m.order
}

func (l *level) has(by measure) bool {
	return l.props.Has([measures]sdk.Props{bySize: sdk.PropSize, byAge: sdk.PropLastModified}[by])
}

func (m *model) readLevel(here *visit) tea.Cmd {
	from, at, expected := m.source, here.place, here.expected
	return m.start(func(ctx context.Context, progress *atomic.Int64) func() {
		read, err := from.level(ctx, at, expected, progress)
		return func() {
			if here.level = read; err != nil {
				m.fail(err)
				return
			}
			// "train" is a prefix, and most often meant as the directory.
			if read.count == 1 && read.rows[0].isDirectory && at.lens == (lens{}) && at.prefix != directoryOf(at.prefix) &&
				directoryOf(at.prefix)+read.rows[0].name == at.prefix+"/" {
				here.prefix, here.level, here.expected = at.prefix+"/", nil, &read.total
			}
		}
	})
}

func (m *model) readSequel(here *visit, isBefore bool) tea.Cmd {
	from, at, total, o, edge := m.source, here.place, here.level.total, here.order, here.rows[len(here.rows)-1]
	if isBefore {
		o, edge = o.reverse(), here.rows[0]
	}
	return m.start(func(ctx context.Context, progress *atomic.Int64) func() {
		rows, err := from.sequel(ctx, at, o, edge, total, progress)
		return func() {
			room := here.level.count - here.end()
			if isBefore {
				room = here.first
			}
			if err == nil && int64(len(rows)) != min(room, int64(from.limits.sequel)) {
				err = sdk.Errorf(sdk.ErrIncomplete, "the directory was listed in two different ways")
			}
			if err != nil {
				m.fail(err)
				return
			}
			here.extend(rows, isBefore, max(int64(from.limits.sequel), 2*m.listHeight()))
		}
	})
}

func (m *model) readObject(name string) tea.Cmd {
	from, shown := m.source, &sheet{title: m.uriOf(name)}
	m.sheet = shown
	return m.start(func(ctx context.Context, _ *atomic.Int64) func() {
		found, err := from.object(ctx, name)
		return func() {
			if shown.text = func() string { return m.describeObject(found) }; err != nil {
				m.fault, shown.text = err, func() string { return m.describeError(err) }
			}
		}
	})
}

// reopen starts over with the inventory that a new run would choose.
func (m *model) reopen() tea.Cmd {
	options, bounds := m.options, m.source.limits
	m.failure = nil
	for _, visited := range m.trail {
		visited.forget(visited.lens)
	}
	return m.start(func(ctx context.Context, _ *atomic.Int64) func() {
		opened, err := openSource(ctx, options.Listing, options.Filter, bounds)
		return func() {
			if err != nil {
				m.fail(err)
				return
			}
			m.source, m.fault = opened, nil
			m.warnings.clear()
		}
	})
}

func (m *model) fail(err error) {
	// That there is no growth to show is no fault of the inventory's.
	if m.failure = err; !m.lens.growth || !errors.Is(err, sdk.ErrUnsupported) {
		m.fault = err
	}
}

// turn gives up what was being read or had failed, as the screen is about to show something else.
func (m *model) turn() {
	m.stop()
	m.failure = nil
}

func (m *model) descend(name string, expected *amounts) {
	m.turn()
	here := m.here()
	here.wanted = &name // in case the order or the lens changes meanwhile
	m.trail = append(m.trail, &visit{place: place{m.lens, directoryOf(here.prefix) + name}, expected: expected})
}

func (m *model) ascend() {
	m.turn()
	m.trail = m.trail[:len(m.trail)-1]
	if !strings.HasPrefix(directoryOf(m.here().prefix), m.lens.search.directory) {
		m.lens.search = search{}
	}
}

func (m *model) uriOf(name string) string {
	return strings.TrimSuffix(m.source.listing.Bucket.String(), "/") + "/" + name
}
