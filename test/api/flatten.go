// Package api holds the SDK to the API of its last release, with apidiff.
//
// apidiff looks inside the types of one package, and knows those of any other
// only by name. Most of sdk's types are aliases of an internal package's, so it
// would take each for another type, and never see a field go. It is therefore
// given the whole API as the source of a single package, in which every type is
// declared in full under its public name: sdk.Bucket as Sdk_Bucket.
package api

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

const module = "github.com/ais-nbi/ais"

// ownType matches the name of one of the module's types, as qualify marks it.
var ownType = regexp.MustCompile(`«([^»]+)»\.(\w+)`)

// compilerName matches what the compiler calls a result that has no name.
var compilerName = regexp.MustCompile(`#\w+`)

type flattener struct {
	source  strings.Builder
	names   map[*types.TypeName]string
	pending []*types.TypeName // named, and not yet declared
	own     map[string]*types.Package
	imports map[string]bool
}

// flatten returns all that the packages export, as the source of one.
func flatten(publics []*types.Package) string {
	f := flattener{names: map[*types.TypeName]string{}, own: map[string]*types.Package{}, imports: map[string]bool{}}
	var others []types.Object
	for _, public := range publics {
		for _, name := range public.Scope().Names() {
			if object := public.Scope().Lookup(name); object.Exported() && !f.nameType(object) {
				others = append(others, object)
			}
		}
	}
	for _, object := range others {
		f.declare(object)
	}
	for index := 0; index < len(f.pending); index++ {
		f.declareType(f.pending[index])
	}
	header := "package api\n\n"
	for _, path := range slices.Sorted(maps.Keys(f.imports)) {
		header += fmt.Sprintf("import %q\n", path)
	}
	return header + "\n" + f.source.String()
}

func publicName(object types.Object) string {
	prefix := object.Pkg().Name()
	return strings.ToUpper(prefix[:1]) + prefix[1:] + "_" + object.Name()
}

func isOwn(owner *types.Package) bool { return owner != nil && strings.HasPrefix(owner.Path(), module) }

// nameType reports whether object is the first public name of one of the module's types.
func (f *flattener) nameType(object types.Object) bool {
	_, isType := object.(*types.TypeName)
	named, isNamed := types.Unalias(object.Type()).(*types.Named)
	if !isType || !isNamed || !isOwn(named.Obj().Pkg()) || f.names[named.Obj()] != "" {
		return false
	}
	f.names[named.Obj()], f.pending = publicName(object), append(f.pending, named.Obj())
	return true
}

func (f *flattener) qualify(owner *types.Package) string {
	if isOwn(owner) {
		f.own[owner.Path()] = owner
		return "«" + owner.Path() + "»"
	}
	f.imports[owner.Path()] = true
	return owner.Name()
}

func (f *flattener) spell(kind types.Type) string {
	return ownType.ReplaceAllStringFunc(types.TypeString(kind, f.qualify), func(marked string) string {
		parts := ownType.FindStringSubmatch(marked)
		object := f.own[parts[1]].Scope().Lookup(parts[2]).(*types.TypeName)
		if object.IsAlias() {
			return f.spell(types.Unalias(object.Type()))
		}
		if f.names[object] == "" { // reachable, though it has no public name
			f.names[object], f.pending = object.Pkg().Name()+"_"+object.Name(), append(f.pending, object)
		}
		return f.names[object]
	})
}

func (f *flattener) signature(function types.Type) string {
	return compilerName.ReplaceAllString(strings.TrimPrefix(f.spell(function), "func"), "_")
}

func (f *flattener) declare(object types.Object) {
	name := publicName(object)
	switch object := object.(type) {
	case *types.TypeName:
		fmt.Fprintf(&f.source, "type %s = %s\n", name, f.spell(types.Unalias(object.Type())))
	case *types.Func:
		fmt.Fprintf(&f.source, "func %s%s\n", name, f.signature(object.Type()))
	case *types.Var:
		fmt.Fprintf(&f.source, "var %s %s\n", name, f.spell(object.Type()))
	case *types.Const:
		if kind := f.spell(object.Type()); !strings.HasPrefix(kind, "untyped") {
			name += " " + kind
		}
		fmt.Fprintf(&f.source, "const %s = %s\n", name, object.Val().ExactString())
	}
}

func (f *flattener) declareType(object *types.TypeName) {
	named := object.Type().(*types.Named)
	var definition string
	if structure, isStruct := named.Underlying().(*types.Struct); isStruct {
		definition = f.fields(structure)
	} else {
		definition = f.spell(named.Underlying())
	}
	fmt.Fprintf(&f.source, "\ntype %s %s\n", f.names[object], definition)
	methods := slices.SortedFunc(named.Methods(), func(a, b *types.Func) int { return strings.Compare(a.Name(), b.Name()) })
	for _, method := range methods {
		if method.Exported() {
			fmt.Fprintf(&f.source, "func (_ %s) %s%s\n", f.spell(method.Signature().Recv().Type()), method.Name(), f.signature(method.Type()))
		}
	}
}

// fields keeps of the unexported ones only whether they can be compared.
func (f *flattener) fields(structure *types.Struct) string {
	text := "struct {\n"
	for field := range structure.Fields() {
		switch {
		case field.Embedded():
			text += "\t" + f.spell(field.Type()) + "\n"
		case field.Exported():
			text += "\t" + field.Name() + " " + f.spell(field.Type()) + "\n"
		case !types.Comparable(field.Type()):
			text += "\t_ func()\n"
		}
	}
	return text + "}"
}

// check reads the declarations of a package of one file.
func check(path, source string, imports types.Importer) (*types.Package, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	return (&types.Config{Importer: imports, IgnoreFuncBodies: true}).Check(path, files, []*ast.File{file}, nil)
}

// imported is a [types.Importer] of packages that are already loaded.
type imported map[string]*types.Package

func (i imported) Import(path string) (*types.Package, error) { return i[path], nil }

func loadImports(source string) (imported, error) {
	var paths []string
	for _, match := range regexp.MustCompile(`(?m)^import "(.+)"$`).FindAllStringSubmatch(source, -1) {
		paths = append(paths, match[1])
	}
	if len(paths) == 0 {
		return nil, nil
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, paths...)
	byPath := imported{}
	for _, each := range loaded {
		byPath[each.PkgPath] = each.Types
	}
	return byPath, err
}

// breaks returns the changes between two flattened APIs that could break a program.
func breaks(before, after string) (changes []string, err error) {
	standard, err := loadImports(before + after)
	if err != nil {
		return nil, err
	}
	older, err := check("api", before, standard)
	if err != nil {
		return nil, err
	}
	newer, err := check("api", after, standard)
	if err != nil {
		return nil, err
	}
	for _, change := range apidiff.Changes(older, newer).Changes {
		if !change.Compatible {
			changes = append(changes, change.Message)
		}
	}
	return changes, nil
}
