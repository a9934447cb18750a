package local

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ais-nbi/ais/internal/enginetest"
	"github.com/ais-nbi/ais/internal/s3sim"
	"github.com/ais-nbi/ais/sdk"
)

// history is the plain model of an inventory: each generation's names, newest first.
type history [][]string

// after returns what is kept once names are the current generation.
func (h history) after(names []string, keep int) history {
	all, spared := append(history{names}, h...), 0
	for age := 1; age < len(all); age++ {
		count := len(all[age])
		isBeforeDrop := count > 0 && count >= 2*len(all[age-1]) && count >= 2*len(names)
		if isBeforeDrop && age == 1 {
			return all
		}
		if isBeforeDrop && (spared == 0 || count > len(all[spared])) {
			spared = age
		}
	}
	kept := slices.Clone(all[:min(len(all), keep)])
	if spared >= keep {
		kept = append(kept, all[spared])
	}
	return kept
}

// generationsRun is a bucket with a local inventory and a remote one, both named main.
type generationsRun struct {
	local  *rig
	remote *Engine

	live, remoteNames []string // under the inventories' prefix
	isPulled          bool     // the current generation is a copy of the remote inventory
	want              history
}

func mustSucceed(t *rapid.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (g *generationsRun) change(t *rapid.T) {
	name := rapid.Map(rapid.IntRange(0, 30), func(number int) string { return fmt.Sprintf("in/%d", number) })
	g.live = rapid.SliceOfNDistinct(name, 0, 12, rapid.ID).Draw(t, "names")
	g.local.sim.SetBucket("data", append([]string{"out"}, g.live...))
}

func (g *generationsRun) create(t *rapid.T, engine *Engine) {
	message := sdk.CreateNBIMsg{Name: "main", Force: true, NamesPerChunk: 3, LsoMsg: sdk.LsoMsg{Prefix: "in/"}}
	_, err := engine.CreateNBI(t.Context(), s3("data"), message)
	mustSucceed(t, err)
}

func (g *generationsRun) createRemotely(t *rapid.T) {
	g.change(t)
	g.create(t, g.remote)
	g.remoteNames, g.isPulled = g.live, false
}

func (g *generationsRun) refresh(t *rapid.T) {
	g.change(t)
	keep := rapid.IntRange(0, 4).Draw(t, "keep")
	_, err := g.local.RefreshNBI(t.Context(), s3("data"), RefreshOptions{Keep: keep})
	mustSucceed(t, err)
	g.want, g.isPulled = g.want.after(g.live, cmp.Or(keep, DefaultKeep)), false
}

func (g *generationsRun) pull(t *rapid.T) {
	keep := rapid.IntRange(0, 4).Draw(t, "keep")
	update, err := g.local.PullNBI(t.Context(), g.remote, s3("data"), PullOptions{Keep: keep})
	mustSucceed(t, err)
	if didNothing := update.JobID == ""; didNothing != g.isPulled {
		t.Fatalf("the pull gave %+v; was it pulled before: %t", update, g.isPulled)
	}
	if !g.isPulled {
		g.want, g.isPulled = g.want.after(g.remoteNames, cmp.Or(keep, DefaultKeep)), true
	}
}

func (g *generationsRun) check(t *rapid.T) {
	infos, err := g.local.ShowNBI(t.Context(), s3("data"), "")
	if err != nil || len(infos) != len(g.want) {
		t.Fatalf("got %d generations and %v, want %q", len(infos), err, g.want)
	}
	for age, names := range g.want {
		request := fromInventory("main")
		if age > 0 {
			request.Inventory = fmt.Sprintf("main~%d", age)
		}
		if got, err := g.local.list("data", request); err != nil || !slices.Equal(got, enginetest.View(names, request)) {
			t.Fatalf("%s holds %v and gives %v, want %q", request.Inventory, got, err, names)
		}
	}
}

func TestGenerationsMatchAPlainModel(t *testing.T) {
	r := newRig(t, s3sim.Options{})
	remote := r.sibling(func(options *Options) { options.Dir = t.TempDir() })
	rapid.Check(t, func(t *rapid.T) {
		run := &generationsRun{local: r, remote: remote}
		run.createRemotely(t)
		run.create(t, r.Engine) // which also removes the generations of the last run
		run.want = history{run.live}
		steps := []func(*rapid.T){run.refresh, run.refresh, run.pull, run.createRemotely}
		for range rapid.IntRange(4, 10).Draw(t, "steps") {
			steps[rapid.IntRange(0, len(steps)-1).Draw(t, "step")](t)
			run.check(t)
		}
	})
}
