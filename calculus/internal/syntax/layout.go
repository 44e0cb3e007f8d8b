package syntax

// A layout is what the parser tells the formatter about the tokens. Formatting tokens
// rather than the tree means that no comment or token can be lost or moved.
type layout struct {
	spans []span // in order of their first token, the outer before the inner
	marks []mark // one for each token
	depth int    // open spans
}

// A span is the tokens from up to but not including to, which make up one construct.
type span struct {
	kind     spanKind
	from, to int
}

type spanKind uint8

const (
	flatSpan    spanKind = iota // a process or expression: its lines share one margin
	hangingSpan                 // later lines are indented under the first
	entrySpan                   // a hangingSpan that is a declaration, item or assignment
	ifSpan                      // else stands under if, and the branches are indented
	bracketSpan                 // the inside is indented under the line of the opening bracket
	blockSpan                   // a bracketSpan of entries
)

// A mark describes the gap before a token.
type mark struct {
	tight bool      // no space
	kind  breakKind // of the line break that may go here
	depth int32     // of the construct that such a break would split
}

// A breakKind is a place where a long line may be split. Within one construct the lowest goes first.
type breakKind uint8

const (
	noBreak breakKind = iota
	beforeBody
	beforePart
	beforeElse
	beforeBranch
	beforeTimeout
	afterPrefix // This kind and those below fill each line; those above split at every place.
	afterComma
	beforeOperator // plus the operator's level
)

func (p *parser) beginSpan(kind spanKind) (index int) {
	if p.layout == nil {
		return 0
	}
	p.layout.depth++
	p.layout.spans = append(p.layout.spans, span{kind: kind, from: p.next})
	return len(p.layout.spans) - 1
}

func (p *parser) endSpan(index int) {
	if p.layout != nil {
		p.layout.depth--
		p.layout.spans[index].to = p.next
	}
}

// tighten asks for no space before the current token.
func (p *parser) tighten() {
	if p.layout != nil {
		p.layout.marks[p.next].tight = true
	}
}

// mayBreak allows a line break before the current token.
func (p *parser) mayBreak(kind breakKind) {
	if p.layout != nil {
		m := &p.layout.marks[p.next]
		m.kind, m.depth = kind, int32(p.layout.depth)
	}
}
