// Package scenarios holds the built-in models.
//
// A checkpoint belongs to the exact text of its model, so each text that a release has had is kept.
// It goes by the scenario's name and a number, from 1 for the oldest, as in "rooms@1".
package scenarios

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/pccps/pccps/calculus"
)

//go:embed *.pccps earlier
var files embed.FS

const extension = ".pccps"

// A Scenario is a built-in model.
type Scenario struct {
	Name    string
	Summary string // the comment on its first line
}

// List returns the scenarios by name.
func List() []Scenario {
	names, _ := fs.Glob(files, "*"+extension) // it fails only for a bad pattern
	var list []Scenario
	for _, name := range names {
		text, _ := files.ReadFile(name)
		firstLine, _, _ := strings.Cut(string(text), "\n")
		list = append(list, Scenario{
			Name:    strings.TrimSuffix(name, extension),
			Summary: strings.TrimSpace(strings.TrimPrefix(firstLine, "//")),
		})
	}
	return list
}

// Source returns the text of a scenario. For an unknown name the error wraps [fs.ErrNotExist].
func Source(name string) ([]byte, error) {
	text, err := files.ReadFile(path.Join(locate(name)))
	if err != nil || strings.ContainsAny(name, "/.") {
		return nil, unknownError(name)
	}
	return text, nil
}

// Load checks a scenario with the given settings.
func Load(name string, set ...calculus.Setting) (*calculus.Model, error) {
	if _, err := Source(name); err != nil {
		return nil, err
	}
	dir, file := locate(name)
	folder, err := fs.Sub(files, dir)
	if err != nil {
		return nil, err
	}
	return calculus.LoadFS(folder, file, set...)
}

func locate(name string) (dir, file string) {
	if stem, edition, numbered := strings.Cut(name, "@"); numbered {
		return path.Join("earlier", edition), stem + extension
	}
	return ".", name + extension
}

type unknownError string

func (name unknownError) Error() string {
	var names []string
	for _, scenario := range List() {
		names = append(names, scenario.Name)
	}
	return fmt.Sprintf("there is no scenario %q; the built-in ones are %s", string(name), strings.Join(names, ", "))
}

func (unknownError) Unwrap() error { return fs.ErrNotExist }
