package partial

import (
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/lower"
	"github.com/pccps/pccps/calculus/sample/internal/reduction"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A point is what is known of a thread when compiling. Its live locals are expressions on some parts.
type point struct {
	at     *ir.Proc
	parked bool // it will be at the prefix after the next tick
	scopes []int
	exprs  []*ir.Expr
	key    string
}

// A token is a thread in the lanes of a mask, on its way.
type token struct {
	point
	mask, identity ssa.Value
	steps          lower.Value // that it has taken in this slot, the tick included
	parts          []lower.Value
	locals         []lower.Value // by at.Live; nil if they must be computed from the parts
}

// A location is a point at which a thread can stop, with the cells that keep it there. So is a kind of message on its way.
type location struct {
	point
	owner   *thread
	uses    []reduction.Use
	homes   []*lower.Home
	mask    ssa.Cell
	steps   *lower.Home
	queued  bool
	doubted bool // it is out of its store's list until a token comes to it again
}

// A store is the locations of a thread or of a channel.
type store struct {
	locations []*location
	byKey     map[string]*location
}

// A thread is in at most one of its locations in each lane.
type thread struct {
	store
	number   int
	parent   *thread // nil for one that the start makes
	depth    int
	children map[birth][]*thread
	uses     []reduction.Use

	identity uint64 // unless it is renamed, and so has it in a cell
	renamed  bool
	ends     bool

	identityCell, busy ssa.Cell // busy: it has taken an invisible action before the loop
	seen               ssa.Cell // see count
	clock, paid, steps ssa.Cell // see settleClock
}

// control is what the compiler knows of the threads.
type control struct {
	threads  []*thread
	launched int // how many of them the start makes
	channels map[reduction.Use]*store
	plan     *reduction.Plan
	copies   map[copyOrigin]int
	rank     []int             // by ID: an order in which every step within a slot goes forward
	turning  map[*ir.Proc]bool // where that order is broken
	forking  map[*ir.Proc]bool
	queue    []*location

	active, anyBusy, twoBusy ssa.Value
	idleOnly                 bool // atoms leave out the threads that are busy
	interacting              bool // variables are written to their homes at once
}

func newControl(sys *ir.System) control {
	c := control{
		channels: map[reduction.Use]*store{}, copies: map[copyOrigin]int{}, rank: make([]int, len(sys.Procs)),
		turning: map[*ir.Proc]bool{}, forking: map[*ir.Proc]bool{},
	}
	const open = -1
	next := len(sys.Procs)
	var visit func(p *ir.Proc)
	visit = func(p *ir.Proc) {
		switch c.rank[p.ID] {
		case open:
			c.turning[p] = true
		case 0:
			c.rank[p.ID] = open
			for _, successor := range slices.Concat([]*ir.Proc{p.Next, p.Else}, p.Parts) {
				if successor != nil {
					visit(successor)
				}
			}
			c.rank[p.ID], next = next, next-1
		}
	}
	for _, p := range sys.Procs {
		visit(p)
	}
	return c
}

func (c *compiler) newThread(parent *thread) *thread {
	t := &thread{number: len(c.threads), parent: parent, children: map[birth][]*thread{}, busy: c.NewCell(true)}
	for _, cell := range []*ssa.Cell{&t.identityCell, &t.seen, &t.clock, &t.paid, &t.steps} {
		*cell = c.NewCell(false)
	}
	if parent != nil {
		t.depth, t.renamed, t.ends = parent.depth+1, true, true
	}
	c.threads, c.changed = append(c.threads, t), true
	return t
}

// raise sets something that the code so far may have taken to be false.
func (c *compiler) raise(flag *bool) { c.changed, *flag = c.changed || !*flag, true }

func (c *compiler) reduce() {
	threads := make([]reduction.Thread, len(c.threads))
	for i, t := range c.threads {
		if threads[i] = (reduction.Thread{Uses: t.uses, Parent: i}); t.parent != nil {
			threads[i].Parent = t.parent.number
		}
	}
	c.plan = reduction.Reduce(threads, c.Watches)
}

func (c *compiler) identityOf(t *thread) ssa.Value {
	if t.renamed {
		return c.Load(t.identityCell)
	}
	return c.Word(t.identity)
}

// settled returns the token of a thread of the rules, in the present scope.
func (c *compiler) settled(t *rules.Thread[lower.Value], parked bool) token {
	k := token{point: point{at: t.At, parked: parked, scopes: make([]int, len(t.Scopes))}, locals: make([]lower.Value, len(t.At.Live))}
	for _, channel := range slices.Concat(t.At.Sends, t.At.Recvs) {
		k.scopes[channel] = t.Scopes[channel]
	}
	for i, slot := range t.At.Live {
		k.locals[i] = c.Read(t.Locals[slot])
	}
	return k
}

// describe finds the key and the parts of a token that has its locals.
func (c *compiler) describe(k *token) {
	key := binary.AppendUvarint(nil, uint64(k.at.ID))
	if key = append(key, 0); k.parked {
		key[len(key)-1] = 1
	}
	for _, channel := range slices.Concat(k.at.Sends, k.at.Recvs) {
		key = binary.AppendUvarint(key, uint64(k.scopes[channel]))
	}
	k.exprs, k.parts, key = c.Residualize(k.locals, key)
	k.key = string(key)
}

// withLocals computes the locals of a token from its parts.
func (c *compiler) withLocals(k token) token {
	if k.locals != nil {
		return k
	}
	k.locals = make([]lower.Value, len(k.exprs))
	for i, e := range k.exprs {
		if e.Op == ir.OpLocal {
			k.locals[i] = k.parts[e.Index]
			continue
		}
		c.Under(k.mask, func() { k.locals[i] = c.Eval(e, nil, k.parts) })
	}
	return k
}

func (c *compiler) tokenAt(l *location, mask ssa.Value) token {
	k := token{point: l.point, mask: mask}
	for _, h := range l.homes {
		k.parts = append(k.parts, h.Content())
	}
	if l.owner != nil {
		k.steps, k.identity = l.steps.Content(), c.identityOf(l.owner)
	}
	return c.withLocals(k)
}

// alone returns a state of the rules whose one thread is that of a token.
func (c *compiler) alone(k token) *rules.State[lower.Value] {
	c.state = rules.State[lower.Value]{Vars: c.vars, Threads: c.state.Threads[:0]}
	t := c.state.AddThread(c.system, k.at, k.scopes)
	for i, slot := range k.at.Live {
		t.Locals[slot] = k.locals[i]
	}
	return &c.state
}

// merge adds a token to a list, as part of one with the same key if there is such (state merging).
func (c *compiler) merge(tokens []token, k token) []token {
	i := slices.IndexFunc(tokens, func(other token) bool { return other.key == k.key })
	if i < 0 {
		return append(tokens, k)
	}
	old := &tokens[i]
	parts := make([]lower.Value, len(k.parts))
	for j := range parts {
		if parts[j] = c.Merge(k.mask, k.parts[j], old.parts[j]); !parts[j].Storable() {
			return append(tokens, k)
		}
	}
	old.parts, old.locals, old.steps, old.identity = parts, nil, c.Merge(k.mask, k.steps, old.steps), c.Select(k.mask, k.identity, old.identity)
	old.mask = c.Or(old.mask, k.mask)
	return tokens
}

// mostSteps bounds those of a thread in a slot, so that even a lane whose values mean nothing comes to an end.
const mostSteps = 1 << 16

// locate returns the location of a token, which it adds if that is new.
func (c *compiler) locate(s *store, owner *thread, k token, changed func(*location)) *location {
	if l := s.byKey[k.key]; l != nil {
		if l.doubted {
			s.locations, l.doubted, c.changed = append(s.locations, l), false, true
			changed(l)
		}
		return l
	}
	l := &location{point: k.point, owner: owner, mask: c.NewCell(true)}
	l.steps = c.newHome(exact.Number, func() { changed(l) }, func() float64 { return mostSteps })
	if !k.parked {
		l.uses = reduction.UsesOf(k.at, k.scopes)
	}
	for i, part := range k.parts {
		where := site{at: k.at, index: -1}
		if local := slices.IndexFunc(k.exprs, func(e *ir.Expr) bool { return e.Op == ir.OpLocal && e.Index == i }); local >= 0 {
			where.index = k.at.Live[local]
		}
		l.homes = append(l.homes, c.newHome(part.Kind(), func() { changed(l) }, func() float64 { return c.limit(where, 1) }))
	}
	if s.byKey == nil {
		s.byKey = map[string]*location{}
	}
	s.locations, s.byKey[k.key], c.changed = append(s.locations, l), l, true
	changed(l)
	return l
}

// doubt sets aside locations that have expressions. Those depend on the types, and so some were found only while the types grew.
func (s *store) doubt() {
	s.locations = slices.DeleteFunc(s.locations, func(l *location) bool {
		l.doubted = slices.ContainsFunc(l.exprs, func(e *ir.Expr) bool { return e.Args != nil })
		return l.doubted
	})
}

func (c *compiler) enqueue(l *location) {
	if !l.queued {
		l.queued, c.queue = true, append(c.queue, l)
	}
}

// stop leaves tokens in a thread's cells. If they are the whole thread, nothing else of it is left.
func (c *compiler) stop(t *thread, tokens []token, whole bool) {
	for _, l := range t.locations {
		if whole {
			c.Store(l.mask, ssa.False)
		}
	}
	for n, k := range tokens {
		c.note(t, k)
		l := c.locate(&t.store, t, k, c.enqueue)
		alone := whole && !slices.ContainsFunc(tokens[:n], func(other token) bool { return other.key == k.key })
		for i, h := range l.homes {
			c.Put(h, k.parts[i], k.mask, !alone)
		}
		if k.identity != c.Word(t.identity) {
			c.raise(&t.renamed)
		}
		if t.renamed {
			c.StoreIf(k.mask, t.identityCell, k.identity)
		}
		c.Include(l.mask, k.mask)
		c.Put(l.steps, k.steps, k.mask, !alone)
	}
}

// note records what a thread may do.
func (c *compiler) note(t *thread, k token) {
	for _, use := range reduction.UsesOf(k.at, k.scopes) {
		if !k.parked && !slices.Contains(t.uses, use) {
			t.uses, c.changed = append(t.uses, use), true
		}
	}
}

// rests reports whether a thread can be at the point when a slot ends.
func (p *point) rests() bool {
	return p.parked || p.at.Kind == ir.Tick || p.at.Kind == ir.Recv || p.at.Kind == ir.Send && p.scopes[p.at.Index] != 0
}

// acts reports whether a thread at the point can move on its own.
func (p *point) acts() bool { return !p.rests() }

func (p *point) is(kind ir.ProcKind) bool { return !p.parked && p.at.Kind == kind }

// occupied returns the lanes in which a thread is at a location that passes a test.
func (c *compiler) occupied(t *thread, test func(*location) bool) ssa.Value {
	mask := ssa.False
	for _, l := range t.locations {
		if test(l) {
			mask = c.Or(mask, c.Load(l.mask))
		}
	}
	return mask
}

func anywhere(*location) bool { return true }

// explore follows up the locations that are new or have changed, each by itself. Its code is thrown away:
// it only spares the passes that would else find one step of a long process each.
func (c *compiler) explore() {
	c.active, c.interacting = ssa.True, true
	defer func() { c.interacting = false }()
	for c.Within(ssa.True); len(c.queue) > 0; c.queue = c.queue[1:] {
		l := c.queue[0]
		l.queued = false
		only := func(other *location) bool { return other == l }
		c.Store(l.mask, c.Load(c.NewCell(true)))
		if l.is(ir.Recv) {
			c.receive(l.owner, c.Load(c.NewCell(true)), only)
		} else if l.is(ir.Send) || l.acts() {
			c.perform(l.owner, c.Load(c.NewCell(true)), ssa.False, only)
		}
		if l.rests() {
			c.advance(l.owner, c.pastTick(l.owner, c.tokenAt(l, c.Load(c.NewCell(true)))), false)
		}
	}
}
