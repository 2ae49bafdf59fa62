package integration

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

const modulePrefix = "github.com/meanwatch/meanwatch/"

func TestReleasedGoNames(t *testing.T) {
	t.Parallel()
	dependOnSources()
	// The compiler's export data describe each package. Building the programs has left them in the cache.
	list := exec.Command("go", "list", "-export", "-f", "{{.ImportPath}}\t{{.Export}}")
	list.Args = append(list.Args, publicPackages(t)...)
	list.Dir, list.Stderr = checkout, os.Stderr
	offered := listing{}
	for line := range strings.Lines(string(testkit.Must(list.Output())(t))) {
		path, exportFile, _ := strings.Cut(strings.TrimSpace(line), "\t")
		open := func(string) (io.ReadCloser, error) { return os.Open(exportFile) }
		offered.addPackage(testkit.Must(importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path))(t))
	}
	keepsPromises(t, "go.txt", offered)
}

// publicPackages returns the import paths of the packages that other modules may rely on.
func publicPackages(t *testing.T) []string {
	list := exec.Command("go", "list", "-find", "./...")
	list.Dir, list.Stderr = checkout, os.Stderr
	return slices.DeleteFunc(strings.Fields(string(testkit.Must(list.Output())(t))), func(path string) bool {
		folders := strings.Split(strings.TrimPrefix(path, modulePrefix), "/")
		return slices.Contains(folders, "internal") || slices.Contains([]string{"cmd", "examples", "integration"}, folders[0])
	})
}

// addPackage lists a package's exported names.
func (l listing) addPackage(pkg *types.Package) {
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		qualified := shortPath(pkg) + "." + name
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			l.add("%s is a constant %s = %s", qualified, typeText(object.Type()), object.Val().ExactString())
		case *types.Var:
			l.add("%s is a variable %s", qualified, typeText(object.Type()))
		case *types.Func:
			l.add("%s is %s", qualified, typeText(object.Type()))
		case *types.TypeName:
			l.addType(qualified, types.Unalias(object.Type()))
		}
	}
}

// addType lists what a caller can do with a type. An alias counts as the type that it stands for.
func (l listing) addType(name string, t types.Type) {
	if named, isNamed := t.(*types.Named); isNamed && named.TypeParams().Len() > 0 {
		l.add("%s has the type parameters %s", name, typeParametersText(named.TypeParams()))
	}
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		l.add("%s is a struct", name)
		l.addFields(name, underlying)
	case *types.Interface:
		// All methods stand in one fact, because one more would break callers' own implementations.
		var methods []string
		for method := range underlying.Methods() {
			methods = append(methods, method.Name()+" "+typeText(method.Type()))
		}
		l.add("%s is an interface of exactly {%s}", name, strings.Join(methods, "; "))
	default:
		l.add("%s is a type of %s", name, typeText(underlying))
	}
	if types.Comparable(t) {
		l.add("%s is comparable", name)
	}
	onValues := types.NewMethodSet(t)
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		method := selection.Obj()
		if !method.Exported() {
			continue
		}
		l.add("%s.%s is a method %s", name, method.Name(), typeText(method.Type()))
		if onValues.Lookup(method.Pkg(), method.Name()) != nil {
			l.add("%s.%s needs no pointer", name, method.Name())
		}
	}
}

// addFields lists a struct's exported fields, and their names in JSON.
func (l listing) addFields(name string, fields *types.Struct) {
	for i := range fields.NumFields() {
		field := fields.Field(i)
		if !field.Exported() {
			// The fields that an unexported struct promotes are listed nowhere else.
			if inner, isStruct := field.Type().Underlying().(*types.Struct); isStruct && field.Embedded() {
				l.addFields(name, inner)
			}
			continue
		}
		qualified := name + "." + field.Name()
		l.add("%s is a field %s", qualified, typeText(field.Type()))
		if field.Embedded() {
			l.add("%s is embedded", qualified)
		}
		key, options, _ := strings.Cut(reflect.StructTag(fields.Tag(i)).Get("json"), ",")
		if key == "" || key == "-" {
			continue
		}
		l.add("%s is %q in JSON", qualified, key)
		if !strings.Contains(options, "omit") {
			l.add("%s is never omitted from JSON", qualified)
		}
	}
}

func shortPath(pkg *types.Package) string { return strings.TrimPrefix(pkg.Path(), modulePrefix) }

// typeText spells a type without the names of parameters, which are free to change.
func typeText(t types.Type) string {
	switch t := t.(type) {
	case *types.Signature:
		parameters := tupleText(t.Params())
		if t.Variadic() {
			last := len(parameters) - 1
			parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
		}
		text := "func" + typeParametersText(t.TypeParams()) + "(" + strings.Join(parameters, ", ") + ")"
		if t.Results().Len() > 0 {
			text += " (" + strings.Join(tupleText(t.Results()), ", ") + ")"
		}
		return text
	case *types.TypeParam:
		return fmt.Sprintf("$%d", t.Index())
	case *types.Pointer:
		return "*" + typeText(t.Elem())
	case *types.Slice:
		return "[]" + typeText(t.Elem())
	case *types.Map:
		return "map[" + typeText(t.Key()) + "]" + typeText(t.Elem())
	}
	return types.TypeString(t, shortPath)
}

func tupleText(tuple *types.Tuple) (texts []string) {
	for variable := range tuple.Variables() {
		texts = append(texts, typeText(variable.Type()))
	}
	return texts
}

func typeParametersText(parameters *types.TypeParamList) string {
	if parameters.Len() == 0 {
		return ""
	}
	var constraints []string
	for parameter := range parameters.TypeParams() {
		constraints = append(constraints, typeText(parameter.Constraint()))
	}
	return "[" + strings.Join(constraints, ", ") + "]"
}

func TestGuardJudgesGoNames(t *testing.T) {
	const source = `package p
		const Limit = 200
		var Default Options
		type Kind int
		type Record interface{ Kind() string }
		type Options struct { Draws int "json:\"draws\""; hidden bool }
		func (Options) Check() error { return nil }
		func (*Options) Reset() {}
		func Run[T Record](each func(row T), sizes ...int) {}`
	list := func(text string) listing {
		files := token.NewFileSet()
		file := testkit.Must(parser.ParseFile(files, "p.go", text, 0))(t)
		offered := listing{}
		offered.addPackage(testkit.Must(new(types.Config).Check("p", files, []*ast.File{file}, nil))(t))
		return offered
	}
	const run = "p.Run is func[p.Record](func($0), ...int)"
	judgesEdits(t, source, list, []edit{
		{"200", "100", "p.Limit is a constant untyped int = 200"},
		{"var Default", "var fallback", "p.Default is a variable p.Options"},
		{"Kind int", "Kind string", "p.Kind is a type of int"},
		{"Kind() string", "Kind() string; Size() int", "p.Record is an interface of exactly {Kind func() (string)}"},
		{"Draws int", "Draws int64", "p.Options.Draws is a field int"},
		{"draws", "count", `p.Options.Draws is "draws" in JSON`},
		{"draws", "draws,omitempty", "p.Options.Draws is never omitted from JSON"},
		{"hidden bool", "hidden []bool", "p.Options is comparable"},
		{"(Options) Check", "(*Options) Check", "p.Options.Check needs no pointer"},
		{"Reset()", "Clear()", "p.Options.Reset is a method func()"},
		{"...int", "[]int", run},
		{"T Record", "T comparable", run},
		{"hidden bool", "Trend bool", ""},
		{"(*Options) Reset", "(Options) Reset", ""},
		{"[T Record](each func(row T)", "[R Record](visit func(record R)", ""},
		{"const Limit", "const Other = 1; const Limit", ""},
	})
}
