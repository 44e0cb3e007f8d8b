// Package scenarios holds the built-in models.
package scenarios

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/pccps/pccps/calculus"
)

//go:embed *.pccps
var files embed.FS

const extension = ".pccps"

// A Scenario is a built-in model.
type Scenario struct {
	Name    string
	Summary string // the comment on its first line
}

// List returns the scenarios by name.
func List() []Scenario {
	entries, _ := files.ReadDir(".") // an embedded folder cannot fail to read
	var list []Scenario
	for _, entry := range entries {
		text, _ := files.ReadFile(entry.Name())
		firstLine, _, _ := strings.Cut(string(text), "\n")
		list = append(list, Scenario{
			Name:    strings.TrimSuffix(entry.Name(), extension),
			Summary: strings.TrimSpace(strings.TrimPrefix(firstLine, "//")),
		})
	}
	return list
}

// Source returns the text of a scenario. For an unknown name the error wraps [fs.ErrNotExist].
func Source(name string) ([]byte, error) {
	text, err := files.ReadFile(name + extension)
	if err != nil {
		return nil, unknownError(name)
	}
	return text, nil
}

// Load checks a scenario with the given settings.
func Load(name string, set ...calculus.Setting) (*calculus.Model, error) {
	if _, err := Source(name); err != nil {
		return nil, err
	}
	return calculus.LoadFS(files, name+extension, set...)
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
