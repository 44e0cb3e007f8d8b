package ir

import "github.com/pccps/pccps/calculus/internal/diag"

// A ProcKind is the form of a Proc.
type ProcKind uint8

// A thread rests only at a prefix, Tick to Recv. It passes through the other kinds at once.
// A prefix that moves a vector takes Width locals from Slot on, and as many devices from Index on.
const (
	Tick  ProcKind = iota // go on as Timeout at the next tick
	Read                  // local Slot = sensor Index; Next
	Write                 // actuator Index = local Slot; Next
	Send                  // local Slot, or no value if Slot is NoSlot, on channel Index; Next, or Timeout at a tick
	Recv                  // from channel Index into local Slot, unless that is NoSlot; Next, or Timeout at a tick

	Nil    // the thread ends
	Let    // local Slot = Expr; Next
	If     // Next if Expr holds, else Else
	Call   // locals 0, 1, … = Args; Next, the body of the definition
	Par    // all of Parts
	Hide   // Next, with private copies of the Hidden channels
	Choice // one of Parts, drawn by Expr, an OpChoice
)

// NoSlot marks a communication that carries or binds no value.
const NoSlot = -1

// A Proc is a node of the control graph. A definition is compiled once for each plant that it
// controls. tick^n is a loop on a local counter, and a waiting prefix is its own Timeout.
type Proc struct {
	Kind    ProcKind
	ID      int
	Pos     diag.Pos
	Owner   string // the definition this node is in, with the plant's labels
	Index   int
	Slot    int
	Width   int   // how many locals from Slot on the node binds or offers: 0 with NoSlot
	Sizes   []int // of a prefix that moves a vector or matrix, its dimensions
	Expr    *Expr
	Args    []*Expr
	Next    *Proc
	Else    *Proc
	Timeout *Proc
	Parts   []*Proc
	Hidden  []int

	// What a thread here may still use, as sorted sets.
	Live  []int // locals
	Reads []int // sensors, before the next tick
	Sends []int // channels not hidden further on
	Recvs []int
}

// Successors lists the nodes that may follow p.
func (p *Proc) Successors() []*Proc {
	var successors []*Proc
	for _, next := range []*Proc{p.Next, p.Else, p.Timeout} {
		if next != nil {
			successors = append(successors, next)
		}
	}
	return append(successors, p.Parts...)
}

// Slots lists the locals that p binds or offers.
func (p *Proc) Slots() []int { return consecutive(p.Slot, p.Width) }

// Devices lists the variables that a Read or Write touches.
func (p *Proc) Devices() []int { return consecutive(p.Index, p.Width) }

func consecutive(first, count int) []int {
	list := make([]int, count)
	for i := range list {
		list[i] = first + i
	}
	return list
}
