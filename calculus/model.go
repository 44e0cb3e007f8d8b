package calculus

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A Model is a checked model file with values for its parameters. It is safe for concurrent use.
type Model struct {
	program  *program
	settings []Setting
	checked  *compile.Model
	claims   []*Claim
	figures  []*Figure
}

// A Setting gives a name a value, which is a constant expression such as 0.5, 1/3 or on.
type Setting struct{ Name, Value string }

// A Source is one file of a model, or one of its tables, decoded to UTF-8.
type Source struct{ Name, Text string }

func newModel(p *program, set []Setting) (*Model, error) {
	m, err := checkDeclarations(p, set)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(m.checkClaims(), m.checkFigures()); err != nil {
		return nil, err
	}
	return m, nil
}

// checkDeclarations gives a model that answers queries but has no claims or figures.
func checkDeclarations(p *program, set []Setting) (*Model, error) {
	m := &Model{program: p}
	overrides := map[string]syntax.Expr{}
	for _, setting := range set {
		if !slices.Contains(p.params(), setting.Name) {
			return nil, fmt.Errorf("cannot set %s: %s", setting.Name, p.whyNoParam(setting.Name))
		}
		value, err := setting.parse()
		if err != nil {
			return nil, err
		}
		overrides[setting.Name] = value
		m.settings = append(slices.DeleteFunc(m.settings, func(s Setting) bool { return s.Name == setting.Name }), setting)
	}
	var err error
	m.checked, err = compile.Check(compile.Program{Decls: p.decls, Tables: p.tables, Queries: queryNames}, overrides)
	return m, err
}

func (s Setting) parse() (syntax.Expr, error) {
	return parseExpr("value of "+s.Name, s.Value)
}

func parseExpr(name, text string) (syntax.Expr, error) {
	source, err := syntax.Decode(name, []byte(text))
	if err != nil {
		return nil, err
	}
	return syntax.ParseExpr(source)
}

func (p *program) params() []string {
	var names []string
	for _, decl := range p.decls {
		if d, ok := decl.(*syntax.ConstDecl); ok && d.Param {
			names = append(names, d.Name.Name)
		}
	}
	return names
}

func (p *program) whyNoParam(name string) string {
	for _, decl := range p.decls {
		if d, ok := decl.(*syntax.ConstDecl); ok && d.Name.Name == name {
			return fmt.Sprintf("it is a const at %s; declare it as a param", d.Name.Pos)
		}
	}
	params := p.params()
	if len(params) == 0 {
		return "the model has no param"
	}
	return fmt.Sprintf("the model has no such param (it has %s)%s", strings.Join(params, ", "), diag.Suggest(name, params))
}

// With returns the same model with further settings of its params.
func (m *Model) With(set ...Setting) (*Model, error) {
	return newModel(m.program, slices.Concat(m.settings, set))
}

// variant is With for asking queries only, which spares checking the claims and figures again.
func (m *Model) variant(set []Setting) (*Model, error) {
	if len(set) == 0 {
		return m, nil
	}
	return checkDeclarations(m.program, slices.Concat(m.settings, set))
}

// Sources returns the model's file and then its imports and tables.
func (m *Model) Sources() []Source { return slices.Clone(m.program.sources) }

// Settings returns the settings that the model was given.
func (m *Model) Settings() []Setting { return slices.Clone(m.settings) }

// Params returns every param with its present value.
func (m *Model) Params() []Setting {
	var params []Setting
	for _, name := range m.program.params() {
		params = append(params, Setting{Name: name, Value: m.checked.Param(name).String()})
	}
	return params
}

// Systems returns the declared systems as written, such as Eng and Unit(power, id).
func (m *Model) Systems() []string {
	var systems []string
	for _, decl := range m.program.decls {
		if d, ok := decl.(*syntax.ProcDecl); ok && d.System {
			head := &syntax.Invoke{Name: d.Name}
			for _, param := range d.Params {
				head.Args = append(head.Args, param)
			}
			systems = append(systems, syntax.ProcString(head))
		}
	}
	return systems
}

// Warnings returns what is legal in the model but probably a mistake.
func (m *Model) Warnings() []*Error { return m.checked.Warnings.Sorted() }

// Claims returns the model's claims in the order written, those of its imports included.
func (m *Model) Claims() []*Claim { return slices.Clone(m.claims) }
