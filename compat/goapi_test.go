package compat

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/baseline"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

const module = "github.com/keyhold/keyhold"

var update = flag.Bool("update", false, "rewrite go.txt")

// The baseline is text, like Go's own api files. The export data that apidiff
// keeps cannot be reviewed, and names the paths of the machine that wrote it.
func TestGoAPI(t *testing.T) {
	t.Parallel()
	root := rig.Path(t, ".")
	public := strings.Fields(goTool(t, root, "list", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./..."))
	public = slices.DeleteFunc(public, func(path string) bool {
		return strings.Contains(path+"/", "/internal/")
	})
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(strings.TrimSpace(goTool(t, root, "list", "-export", "-f", "{{.Export}}", path)))
	})
	var facts []string
	for _, path := range public {
		pkg, err := compiled.Import(path)
		testkit.Check(t, err)
		for _, name := range pkg.Scope().Names() {
			if !token.IsExported(name) {
				continue
			}
			for _, fact := range describe(pkg.Scope().Lookup(name)) {
				if strings.Contains(fact, module+"/internal/") {
					t.Errorf("%s exposes an internal type: %s", path, fact)
				}
				facts = append(facts, strings.ReplaceAll(path+": "+fact, module+"/", ""))
			}
		}
	}
	baseline.Check(t, "go.txt", facts, *update)
}

func TestSeparateModuleBuilds(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS("testdata/consumer")))
	writeFile(t, filepath.Join(dir, "go.sum"), readFile(t, rig.Path(t, "go.sum")))
	// With the same versions as this module, it needs nothing that is not at hand.
	mod := strings.Replace(string(readFile(t, rig.Path(t, "go.mod"))), module, "example.com/consumer", 1)
	mod += fmt.Sprintf("\nrequire %[1]s v0.0.0\nreplace %[1]s => %[2]q\n", module, rig.Path(t, "."))
	writeFile(t, filepath.Join(dir, "go.mod"), []byte(mod))
	goTool(t, dir, "build", ".")
}

// describe lists what code in another package can rely on about an object.
func describe(o types.Object) []string {
	spell := func(t types.Type) string { return types.TypeString(unnamed(t), types.RelativeTo(o.Pkg())) }
	switch o := o.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("const %s %s = %s", o.Name(), spell(o.Type()), o.Val().ExactString())}
	case *types.Var:
		return []string{fmt.Sprintf("var %s %s", o.Name(), spell(o.Type()))}
	case *types.Func:
		return []string{"func " + o.Name() + strings.TrimPrefix(spell(o.Type()), "func")}
	}
	var facts []string
	add := func(format string, args ...any) {
		facts = append(facts, "type "+spell(o.Type())+" "+strings.TrimSpace(fmt.Sprintf(format, args...)))
	}
	if s, ok := o.Type().Underlying().(*types.Struct); ok {
		add("struct")
		for i := range s.NumFields() {
			if f := s.Field(i); f.Exported() {
				wire, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get("json"), ",")
				add("field %s %s %s", f.Name(), spell(f.Type()), wire)
				if f.Embedded() {
					add("embeds %s", f.Name())
				}
			}
		}
	} else {
		// An interface is one fact, since a new method breaks its implementers.
		add("%s", spell(o.Type().Underlying()))
	}
	values := types.NewMethodSet(o.Type())
	for m := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
		if !m.Obj().Exported() {
			continue
		}
		receiver := "pointer method"
		if values.Lookup(nil, m.Obj().Name()) != nil {
			receiver = "method"
		}
		add("%s %s%s", receiver, m.Obj().Name(), strings.TrimPrefix(spell(m.Type()), "func"))
	}
	return facts
}

// unnamed drops the names of a function's parameters, which may change. A
// generic function keeps them, as go/types cannot rebind type parameters.
func unnamed(t types.Type) types.Type {
	f, ok := t.(*types.Signature)
	if !ok || f.TypeParams().Len() > 0 {
		return t
	}
	strip := func(list *types.Tuple) *types.Tuple {
		var vars []*types.Var
		for v := range list.Variables() {
			vars = append(vars, types.NewParam(token.NoPos, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(vars...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(f.Params()), strip(f.Results()), f.Variadic())
}
