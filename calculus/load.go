package calculus

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/syntax"
	"github.com/pccps/pccps/calculus/internal/table"
)

// Load reads and checks the model at a path, with its imports.
func Load(path string, set ...Setting) (*Model, error) { return load(disk{}, path, set) }

// LoadFS is [Load] on a file system, such as an embedded one.
func LoadFS(fsys fs.FS, name string, set ...Setting) (*Model, error) {
	return load(tree{fsys}, name, set)
}

// Parse checks a model given as text, which cannot import. name stands for it in messages.
func Parse(name string, source []byte, set ...Setting) (*Model, error) {
	return load(text(source), name, set)
}

// A store is where a model's files come from.
type store interface {
	open(name string) (io.ReadCloser, error)

	locate(importer, imported string) (name string, err error)
	identity(name string) string // the same for two names of one file
}

type disk struct{}

func (disk) open(name string) (io.ReadCloser, error) { return os.Open(filepath.Clean(name)) }

func (disk) locate(importer, imported string) (string, error) {
	name := filepath.FromSlash(imported)
	if !filepath.IsAbs(name) {
		name = filepath.Join(filepath.Dir(importer), name)
	}
	info, err := os.Stat(name)
	if err == nil && !info.Mode().IsRegular() { // reading a pipe or a device could hang
		err = errors.New("not a regular file")
	}
	return name, err
}

func (disk) identity(name string) string {
	if absolute, err := filepath.Abs(name); err == nil {
		name = absolute
	}
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		name = resolved
	}
	return name
}

type tree struct{ fsys fs.FS }

func (t tree) open(name string) (io.ReadCloser, error) { return t.fsys.Open(name) }
func (tree) identity(name string) string               { return name }

func (tree) locate(importer, imported string) (string, error) {
	return path.Join(path.Dir(importer), imported), nil
}

type text []byte

func (t text) open(string) (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(t)), nil }
func (text) identity(name string) string          { return name }

func (text) locate(_, _ string) (string, error) {
	return "", errors.New("this model was not loaded from a file")
}

// Limits on a model with all its imports.
const (
	maxFiles     = 256
	maxTotalSize = 4 * syntax.MaxFileSize
)

// A program is the text of a model: every file once, each import replaced by its declarations.
type program struct {
	sources []Source
	decls   []syntax.Decl
	tables  map[string]*table.Table
}

type loader struct {
	program
	store    store
	loaded   map[string]bool
	visiting []string // names, from the first file to the one being read
	size     int
}

func load(from store, name string, set []Setting) (*Model, error) {
	l := &loader{store: from, loaded: map[string]bool{}, program: program{tables: map[string]*table.Table{}}}
	data, err := l.read(name)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", name, cause(err))
	}
	if err := l.add(name, data); err != nil {
		return nil, err
	}
	return newModel(&l.program, set)
}

// cause drops the operation and path of a file error, which the caller words better.
func cause(err error) error {
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		return pathError.Err
	}
	return err
}

// read stops one byte past the limit, which Decode then reports.
func (l *loader) read(name string) ([]byte, error) {
	file, err := l.store.open(name)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, syntax.MaxFileSize+1))
	return data, errors.Join(err, file.Close())
}

func (l *loader) add(name string, data []byte) error {
	source, err := syntax.Decode(name, data)
	if err != nil {
		return err
	}
	file, err := syntax.ParseFile(source)
	if err != nil {
		return err
	}
	l.sources = append(l.sources, Source{Name: name, Text: source.Text})
	l.loaded[l.store.identity(name)], l.size = true, l.size+len(data)
	l.visiting = append(l.visiting, name)
	for _, decl := range file.Decls {
		switch d := decl.(type) {
		case *syntax.ImportDecl:
			err = l.follow(name, d)
		case *syntax.TableDecl:
			l.decls, err = append(l.decls, d), l.addTable(name, d)
		default:
			l.decls = append(l.decls, d)
		}
		if err != nil {
			return err
		}
	}
	l.visiting = l.visiting[:len(l.visiting)-1]
	return nil
}

func (l *loader) follow(importer string, decl *syntax.ImportDecl) error {
	name, err := l.store.locate(importer, strings.ReplaceAll(decl.Path, `\`, "/"))
	if err != nil {
		return decl.Pos.Errorf("cannot import %q: %v", decl.Path, cause(err))
	}
	identity := l.store.identity(name)
	if i := slices.IndexFunc(l.visiting, func(open string) bool { return l.store.identity(open) == identity }); i >= 0 {
		return decl.Pos.Errorf("import cycle: %s imports %s", strings.Join(l.visiting[i:], " imports "), name)
	}
	if l.loaded[identity] {
		return nil
	}
	if err := l.checkRoom(decl); err != nil {
		return err
	}
	data, err := l.read(name)
	if err != nil {
		return decl.Pos.Errorf("cannot import %q: %v", decl.Path, cause(err))
	}
	return l.add(name, data)
}

func (l *loader) checkRoom(at syntax.Node) error {
	if len(l.sources) >= maxFiles || l.size > maxTotalSize {
		return at.Position().Errorf("a model may have at most %d files and %d MB with its imports and tables", maxFiles, maxTotalSize>>20)
	}
	return nil
}

func (l *loader) addTable(model string, decl *syntax.TableDecl) error {
	if err := l.checkRoom(decl); err != nil {
		return err
	}
	name, err := l.store.locate(model, strings.ReplaceAll(decl.Path, `\`, "/"))
	var data []byte
	if err == nil {
		data, err = l.read(name)
	}
	if err != nil {
		return decl.Pos.Errorf("cannot read the table %q: %v", decl.Path, cause(err))
	}
	source, err := syntax.Decode(name, data)
	if err != nil {
		return err
	}
	l.sources, l.size = append(l.sources, Source{Name: name, Text: source.Text}), l.size+len(data)
	l.tables[decl.Name.Name] = table.New(source)
	return nil
}
