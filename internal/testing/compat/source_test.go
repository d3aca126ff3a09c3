package compat

import (
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

const module = "github.com/novaroute/novaroute/"

// goPackage is a package as `go list` describes it.
type goPackage struct {
	ImportPath, Name, Dir, Export string
	GoFiles, Deps                 []string
}

// listPackages lists what the programs and the exported packages are made of.
var listPackages = sync.OnceValues(func() (map[string]goPackage, error) {
	list := exec.Command("go", "list", "-export", "-deps", "-json=ImportPath,Name,Dir,Export,GoFiles,Deps")
	list.Dir, list.Stderr = root, os.Stderr
	folders, err := os.ReadDir(root)
	if err != nil {
		return nil, err
	}
	for _, folder := range folders {
		name := folder.Name()
		if folder.IsDir() && name[0] != '.' && !slices.Contains(notExported, name) {
			list.Args = append(list.Args, "./"+name+"/...")
		}
	}
	text, err := list.Output()
	packages := map[string]goPackage{}
	for decoder := json.NewDecoder(strings.NewReader(string(text))); err == nil && decoder.More(); {
		var p goPackage
		err = decoder.Decode(&p)
		packages[p.ImportPath] = p
	}
	return packages, err
})

// notExported are the top folders that hold no Go API.
var notExported = []string{"bin", "dist", "docs", "internal"}

// source reads the checkout's Go packages. One goroutine may use it.
type source struct {
	t        *testing.T
	packages map[string]goPackage
	files    *token.FileSet
	types.Importer
}

func newSource(t *testing.T) source {
	t.Helper()
	packages, err := listPackages()
	must(t, err)
	files := token.NewFileSet()
	open := func(path string) (io.ReadCloser, error) { return os.Open(packages[path].Export) }
	return source{t, packages, files, importer.ForCompiler(files, "gc", open)}
}

// texts returns the files of one of our packages, and none of anyone else's.
func (s source) texts(path string) (texts []string) {
	if strings.HasPrefix(path, module) {
		for _, name := range s.packages[path].GoFiles {
			texts = append(texts, readFile(s.t, filepath.Join(s.packages[path].Dir, name)))
		}
	}
	return texts
}

// declarations type-checks the files of a package, without the bodies of their functions.
func (s source) declarations(path string, texts ...string) (*types.Package, error) {
	var files []*ast.File
	for _, text := range texts {
		file, err := parser.ParseFile(s.files, path, text, 0)
		must(s.t, err)
		files = append(files, file)
	}
	config := types.Config{Importer: s, IgnoreFuncBodies: true}
	return config.Check(path, s.files, files, nil)
}

// structWith finds the one struct of ours, exported or not, that has all of some fields or tags.
// So it is still found after it has moved or got another name.
func (s source) structWith(marks ...string) types.Type {
	s.t.Helper()
	hasAll := func(text string) bool {
		return !slices.ContainsFunc(marks, func(mark string) bool { return !strings.Contains(text, mark) })
	}
	var found []types.Type
	for path := range s.packages {
		texts := s.texts(path)
		if !slices.ContainsFunc(texts, hasAll) {
			continue
		}
		pkg, err := s.declarations(path, texts...)
		must(s.t, err)
		for _, name := range pkg.Scope().Names() {
			object, isType := pkg.Scope().Lookup(name).(*types.TypeName)
			fields, isStruct := pkg.Scope().Lookup(name).Type().Underlying().(*types.Struct)
			if isType && isStruct && !object.IsAlias() && hasAll(fields.String()) {
				found = append(found, object.Type())
			}
		}
	}
	if len(found) != 1 {
		s.t.Fatalf("want one struct with %q, and found %v", marks, found)
	}
	return found[0]
}

// hasMethod also finds the methods of a pointer to the type.
func hasMethod(t types.Type, name string) bool {
	object, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
	_, ok := object.(*types.Func)
	return ok
}
