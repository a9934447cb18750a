package browse

import (
	"slices"
	"sync"

	"github.com/ais-nbi/ais/sdk"
)

// warnings are those of all readings, each once.
type warnings struct {
	tell func(sdk.Hint)

	mutex sync.Mutex
	hints []sdk.Hint
}

func (w *warnings) add(warning sdk.Hint) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if slices.ContainsFunc(w.hints, func(known sdk.Hint) bool { return known.String() == warning.String() }) {
		return
	}
	if w.hints = append(w.hints, warning); w.tell != nil {
		w.tell(warning)
	}
}

func (w *warnings) all() []sdk.Hint {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.hints
}

func (w *warnings) clear() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.hints = nil
}
