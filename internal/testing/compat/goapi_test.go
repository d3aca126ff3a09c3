package compat

import (
	"fmt"
	"go/format"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
)

// A package's API is recorded as Go declarations, which any later Go can read. The compiler's
// export data, which apidiff's own command stores, changes from one Go release to the next.
const apiSuffix = ".go.txt"

// newCall is what apidiff says of a new RPC. gRPC's generator adds it to the client's interface.
var newCall = regexp.MustCompile(`^RouteControlClient\.\w+: added$`)

func TestGoAPI(t *testing.T) {
	t.Parallel()
	s := newSource(t)
	save := func(t *testing.T, r release) {
		for path, listed := range s.packages {
			folder, ours := strings.CutPrefix(path, module)
			if ours && listed.Name != "main" && !strings.Contains(path, "/internal/") {
				pkg, err := s.Import(path)
				must(t, err)
				r.write(t, "go/"+folder+apiSuffix, declare(t, pkg))
			}
		}
	}
	eachRelease(t, save, func(t *testing.T, r release) {
		must(t, fs.WalkDir(os.DirFS(r.path("go")), ".", func(file string, _ fs.DirEntry, err error) error {
			folder, isAPI := strings.CutSuffix(file, apiSuffix)
			if isAPI {
				checkPackage(t, s, folder, r.read(t, "go/"+file))
			}
			return err
		}))
	})
}

func checkPackage(t *testing.T, s source, folder, declarations string) {
	today, err := s.Import(module + folder)
	if err != nil {
		t.Errorf("the package %s was released, and is gone: %v", folder, err)
		return
	}
	released, err := s.declarations(module+folder, declarations)
	if err != nil {
		t.Errorf("the released API of %s uses something that is gone: %v", folder, err)
		return
	}
	for _, change := range apidiff.Changes(released, today).Changes {
		if !change.Compatible && !newCall.MatchString(change.Message) {
			t.Errorf("package %s: %s", folder, change.Message)
		}
	}
}

// declare returns a Go file with all that another package can see of this one.
func declare(t *testing.T, pkg *types.Package) string {
	d := declarer{pkg: pkg, imports: map[string]string{}}
	// The names are sorted, so the exported ones come first, and then the hidden types that they use.
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		_, isType := object.(*types.TypeName)
		usedAsType := regexp.MustCompile(`(?m)[ *\]]` + name + `([,)]|$)`)
		if object.Exported() || isType && usedAsType.MatchString(d.body.String()) {
			d.declare(object)
		}
	}
	head := "package " + pkg.Name() + "\n\n"
	for _, name := range slices.Sorted(maps.Keys(d.imports)) {
		head += fmt.Sprintf("import %s %q\n", name, d.imports[name])
	}
	text, err := format.Source([]byte(head + d.body.String()))
	must(t, err)
	return string(text)
}

type declarer struct {
	pkg     *types.Package
	imports map[string]string // paths by name
	body    strings.Builder
}

func (d *declarer) printf(format string, args ...any) { fmt.Fprintf(&d.body, format+"\n", args...) }

// qualify imports a package, under a name that no other has.
func (d *declarer) qualify(pkg *types.Package) string {
	if pkg == d.pkg {
		return ""
	}
	name := pkg.Name()
	for d.imports[name] != "" && d.imports[name] != pkg.Path() {
		name += "_"
	}
	d.imports[name] = pkg.Path()
	return name
}

func (d *declarer) typeText(t types.Type) string { return types.TypeString(t, d.qualify) }

func (d *declarer) declare(object types.Object) {
	constant, isConstant := object.(*types.Const)
	named, isNamed := object.Type().(*types.Named)
	switch {
	case isConstant && strings.HasPrefix(object.Type().String(), "untyped "):
		d.printf("const %s = %s", object.Name(), constant.Val().ExactString())
	case isConstant:
		d.printf("const %s %s = %s", object.Name(), d.typeText(object.Type()), constant.Val().ExactString())
	case isNamed && named.Obj() == object:
		d.declareType(named)
	default:
		d.printf("%s", types.ObjectString(object, d.qualify))
	}
}

func (d *declarer) declareType(named *types.Named) {
	fields, isStruct := named.Underlying().(*types.Struct)
	if isStruct {
		d.printf("type %s struct {", d.typeText(named))
		for field := range fields.Fields() {
			if field.Exported() && field.Embedded() {
				d.printf("%s", d.typeText(field.Type()))
			} else if field.Exported() {
				d.printf("%s %s", field.Name(), d.typeText(field.Type()))
			}
		}
		if !types.Comparable(named) {
			d.printf("_ [0]func()") // The hidden fields may be what forbids ==.
		}
		d.printf("}")
	} else {
		d.printf("%s", types.ObjectString(named.Obj(), d.qualify))
	}
	if hasMethod(named, "ProtoReflect") {
		return // A message's many methods are generated from its fields.
	}
	for method := range named.Methods() {
		if method.Exported() {
			signature := strings.TrimPrefix(d.typeText(method.Type()), "func")
			d.printf("func (%s) %s%s", d.typeText(method.Signature().Recv().Type()), method.Name(), signature)
		}
	}
}
