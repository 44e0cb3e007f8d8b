package syntax

import (
	"math/big"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// A Node is any part of the tree.
type Node interface{ Position() diag.Pos }

// At is where messages about a node point: its operator or keyword, else its first token.
type At struct{ Pos diag.Pos }

// Position implements Node.
func (a At) Position() diag.Pos { return a.Pos }

// A File is one parsed source, its imports unresolved.
type File struct {
	Source *diag.Source
	Decls  []Decl
}

// A Decl is one of *ConstDecl, *NamesDecl, *ChannelDecl, *PlantDecl, *ProcDecl, *ClaimDecl, *FigureDecl,
// *FunctionDecl, *TableDecl and *ImportDecl.
type Decl interface {
	Node
	decl()
}

// A Proc is one of *Nil, *Tick, *Read, *Write, *Comm, *IfProc, *Invoke, *Par, *Group, *With, *Label, *For and,
// directly after a prefix only, *ProcChoice.
type Proc interface {
	Node
	proc()
}

// An Expr is one of *Number, *Bool, *String, *Ident, *Paren, *Unary, *Binary, *IfExpr, *Call, *ExprChoice,
// *Vector, *Comprehension, *Index and *Field, or where the grammar allows one a *Range.
// A reference is an *Ident, or an *Index of a reference.
type Expr interface {
	Node
	expr()
}

// Declarations.
type (
	// ConstDecl is "const" or "param" NAME "=" expr.
	ConstDecl struct {
		At
		Param bool
		Name  *Ident
		Value Expr
	}
	// NamesDecl is "names" NAME {"," NAME}.
	NamesDecl struct {
		At
		Names []*Ident
	}
	// ChannelDecl is "channel" NAME {"," NAME} ["in" "{" expr {"," expr} "}"].
	ChannelDecl struct {
		At
		Names  []Expr // references, whose index is the size
		Inputs []Expr
	}
	// PlantDecl is "plant" NAME [params] "{" {item} "}".
	PlantDecl struct {
		At
		Name   *Ident
		Params []*Ident
		Items  []*Item
	}
	// ProcDecl is "process" or "system" NAME [params] "=" proc.
	ProcDecl struct {
		At
		System bool
		Name   *Ident
		Params []*Ident
		Body   Proc
	}
	// ClaimDecl is "claim" STRING ["with" NAME "=" expr {"," NAME "=" expr}] ":" expr.
	ClaimDecl struct {
		At
		Text string
		With []*Arg
		Body Expr
	}
	// FigureDecl is "figure" STRING ["with" NAME "=" expr {"," NAME "=" expr}] ":" expr.
	FigureDecl struct {
		At
		Title string
		With  []*Arg
		Body  Expr
	}
	// FunctionDecl is "function" NAME params "=" expr.
	FunctionDecl struct {
		At
		Name   *Ident
		Params []*Ident
		Body   Expr
	}

	// TableDecl is "table" NAME "=" STRING.
	TableDecl struct {
		At
		Name *Ident
		Path string
	}

	// ImportDecl is "import" STRING.
	ImportDecl struct {
		At
		Path string
	}
)

// An ItemKind is the word that starts an item of a plant.
type ItemKind string

// The items of a plant.
const (
	Granularity ItemKind = "granularity"
	State       ItemKind = "state"
	Sensor      ItemKind = "sensor"
	Actuator    ItemKind = "actuator"
	Evolve      ItemKind = "evolve"
	Measure     ItemKind = "measure"
	Invariant   ItemKind = "invariant"
	Reward      ItemKind = "reward"
)

// An Item is one part of a plant.
type Item struct {
	At
	Kind  ItemKind
	Name  *Ident    // of a state, sensor, actuator or reward
	Value Expr      // nil for evolve and measure
	Block []*Assign // of evolve and measure
}

// An Assign is "let" NAME "=" expr or NAME "'" "=" expr.
type Assign struct {
	At
	Let    bool
	Target Expr // a reference; of a let, an *Ident
	Value  Expr
}

// Processes.
type (
	// Nil is "nil".
	Nil struct{ At }
	// Tick is "tick" ["^" count] "." cont.
	Tick struct {
		At
		Count Expr // nil for one tick
		Next  Proc
	}
	// Read is "read" SENSOR "(" NAME ")" "." cont.
	Read struct {
		At
		Sensor Expr // a reference, as are an actuator, a channel and a label
		Bind   *Ident
		Next   Proc
	}
	// Write is "write" ACTUATOR "(" expr ")" "." cont.
	Write struct {
		At
		Actuator Expr
		Value    Expr
		Next     Proc
	}
	// Comm is comm "." cont, or "[" comm "." cont "]" "timeout" cont.
	Comm struct {
		At
		Send    bool
		Channel Expr
		Value   Expr   // of a send; may be nil
		Bind    *Ident // of a recv; may be nil
		Next    Proc
		Timeout Proc // nil when the process waits
	}
	// IfProc is "if" expr "then" seq "else" seq.
	IfProc struct {
		At
		Cond       Expr
		Then, Else Proc
	}
	// Invoke is NAME [args].
	Invoke struct {
		At
		Name *Ident
		Args []Expr
	}
	// Par is seq "||" seq {"||" seq}.
	Par struct {
		At
		Parts []Proc
	}
	// Group is "(" proc ")" ["\" "{" NAME {"," NAME} "}"].
	Group struct {
		At
		Body   Proc
		Hidden []Expr
	}
	// With is PLANT [args] "with" seq.
	With struct {
		At
		Plant *Ident
		Args  []Expr
		Body  Proc
	}
	// Label is NAME ":" seq.
	Label struct {
		At
		Name Expr
		Body Proc
	}

	// For is loop ":" seq.
	For struct {
		At
		Loop
		Body Proc
	}
	// ProcChoice is "{" expr ":" proc {"," expr ":" proc} "}".
	ProcChoice struct {
		At
		Weights  []Expr
		Branches []Proc
	}
)

// Expressions.
type (
	// Number is a decimal literal, held exactly.
	Number struct {
		At
		Text  string
		Value *big.Rat
	}
	// Bool is "true" or "false".
	Bool struct {
		At
		Value bool
	}
	// String is quoted text, which only figures take.
	String struct {
		At
		Value string
	}
	// Ident is a name. In an expression it may carry labels: left.temp.
	Ident struct {
		At
		Name string
		// Slip is "; 0,5 has a decimal comma: write 0.5" if the arguments after the name hold such
		// a pair, else "". It is for messages about a call with too many arguments.
		Slip string
	}
	// Paren is "(" expr ")".
	Paren struct {
		At
		X Expr
	}
	// Unary is "-" or "not" with its operand.
	Unary struct {
		At
		Op string
		X  Expr
	}
	// Binary is one of or and == != < <= > >= + - * / % ^, spelled so whatever the source had.
	Binary struct {
		At
		Op   string
		X, Y Expr
	}
	// IfExpr is "if" expr "then" expr "else" expr.
	IfExpr struct {
		At
		Cond, Then, Else Expr
	}
	// Call is NAME "(" arg {"," arg} ")": a function, draw, event atom, query, figure or system.
	Call struct {
		At
		Name *Ident
		Args []*Arg
	}
	// Vector is "[" expr {"," expr} "]".
	Vector struct {
		At
		Elements []Expr
	}

	// Comprehension is "[" expr loop "]".
	Comprehension struct {
		At
		Loop
		Element Expr
	}

	// Index is expr "[" (expr | range) "]".
	Index struct {
		At
		X, Index Expr
	}

	// Field is a name under a label with an index, as in unit[3].temp.
	Field struct {
		At
		X    Expr
		Name string
	}

	// Range is expr ".." expr.
	Range struct {
		At
		From, To Expr
	}

	// ExprChoice is "{" expr ":" expr {"," expr ":" expr} "}".
	ExprChoice struct {
		At
		Weights, Values []Expr
	}
)

// A Loop is "for" NAME "in" range.
type Loop struct {
	Name  *Ident
	Range *Range
}

// An Arg is [NAME "="] expr.
type Arg struct {
	Name  *Ident // nil for a positional argument
	Value Expr
}

func (*ConstDecl) decl()    {}
func (*NamesDecl) decl()    {}
func (*ChannelDecl) decl()  {}
func (*PlantDecl) decl()    {}
func (*ProcDecl) decl()     {}
func (*ClaimDecl) decl()    {}
func (*FigureDecl) decl()   {}
func (*FunctionDecl) decl() {}
func (*TableDecl) decl()    {}
func (*ImportDecl) decl()   {}

func (*Nil) proc()        {}
func (*Tick) proc()       {}
func (*Read) proc()       {}
func (*Write) proc()      {}
func (*Comm) proc()       {}
func (*IfProc) proc()     {}
func (*Invoke) proc()     {}
func (*Par) proc()        {}
func (*Group) proc()      {}
func (*With) proc()       {}
func (*Label) proc()      {}
func (*For) proc()        {}
func (*ProcChoice) proc() {}

func (*Number) expr()        {}
func (*Bool) expr()          {}
func (*String) expr()        {}
func (*Ident) expr()         {}
func (*Paren) expr()         {}
func (*Unary) expr()         {}
func (*Binary) expr()        {}
func (*IfExpr) expr()        {}
func (*Call) expr()          {}
func (*Vector) expr()        {}
func (*Comprehension) expr() {}
func (*Index) expr()         {}
func (*Field) expr()         {}
func (*Range) expr()         {}
func (*ExprChoice) expr()    {}
