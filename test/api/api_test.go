package api

import (
	"flag"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const recorded = "../../testdata/released/api.txt"

var record = flag.String("record", "", "record the API of the release that is checked out in this `folder`")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func apiOf(t *testing.T, checkout string) string {
	config := &packages.Config{Context: t.Context(), Dir: checkout, Mode: packages.NeedName | packages.NeedTypes, Env: append(os.Environ(), "GOWORK=off")}
	loaded, err := packages.Load(config, "./sdk/...")
	must(t, err)
	if packages.PrintErrors(loaded) > 0 {
		t.FailNow()
	}
	slices.SortFunc(loaded, func(a, b *packages.Package) int { return strings.Compare(a.PkgPath, b.PkgPath) })
	var public []*types.Package
	for _, each := range loaded {
		if !strings.Contains(each.PkgPath, "/internal/") {
			public = append(public, each.Types)
		}
	}
	return flatten(public)
}

func TestReleasedAPIStillHolds(t *testing.T) {
	if *record != "" {
		must(t, os.WriteFile(recorded, []byte(apiOf(t, *record)), 0o644))
	}
	released, err := os.ReadFile(recorded)
	must(t, err)
	changes, err := breaks(string(released), apiOf(t, "../.."))
	must(t, err)
	for _, change := range changes {
		t.Error(change)
	}
}

func TestBreaksBehindAnAliasAreSeen(t *testing.T) {
	const declarations = `
		type Entry struct { Name string; Size int64; hidden int }
		func (Entry) Valid(strict bool) bool
		type Engine interface { List() []Entry }
	`
	const aliases = `type Entry = inner.Entry; type Engine = inner.Engine; `
	const function = "func Open(Entry) Engine"
	released, err := check(module+"/sdk", "package sdk;"+declarations+function, nil)
	must(t, err)
	for _, test := range []struct{ from, to, want string }{
		{"", "", ""},
		{"hidden int", "Added bool", ""},
		{"Size int64;", "", "Sdk_Entry.Size: removed"},
		{"Size int64", "Size int32", "Sdk_Entry.Size: changed"},
		{"hidden int", "hidden []int", "Sdk_Entry: old is comparable"},
		{"Valid", "valid", "Sdk_Entry.Valid: removed"},
		{"strict bool", "", "Sdk_Entry.Valid: changed"},
		{"func (Entry)", "func (*Entry)", "Sdk_Entry.Valid: removed"},
		{"List() []Entry", "List() []Entry; Close()", "Sdk_Engine.Close: added"},
		{"Open(Entry)", "Open(Engine)", "Sdk_Open: changed"},
		{"type Engine = inner.Engine", "type engine = inner.Engine; type Engine int", "Sdk_Engine: changed"},
	} {
		edit := func(source string) string { return strings.Replace(source, test.from, test.to, 1) }
		inner, err := check(module+"/internal/inner", "package inner;"+edit(declarations), nil)
		must(t, err)
		moved, err := check(module+"/sdk", `package sdk; import "inner";`+edit(aliases+function), imported{"inner": inner})
		must(t, err)
		changes, err := breaks(flatten([]*types.Package{released}), flatten([]*types.Package{moved}))
		must(t, err)
		if got := strings.Join(changes, "\n"); !strings.Contains(got, test.want) || test.want == "" && got != "" {
			t.Errorf("%q for %q: got %q, want %q", test.to, test.from, got, test.want)
		}
	}
}
