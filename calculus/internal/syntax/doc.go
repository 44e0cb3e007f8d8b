// Package syntax turns the text of a model or query into a tree, and prints it again.
//
// Only if, then, else, and, or, not, true and false are reserved. Every other word of the
// grammar is a keyword only where the grammar expects it, so a model may name a constant
// timeout or a channel state.
package syntax

// Limits on a source. They bound the work and the stack of every later pass.
const (
	// MaxFileSize is the size in bytes of the largest file that Decode takes.
	MaxFileSize = 4 << 20
	// MaxNesting is how deep brackets may nest.
	MaxNesting = 1000
	// MaxChain is the most operators, prefixes or else-branches that may follow one another.
	MaxChain = 10000
	// maxTokens keeps the tree of a densely written file to a few hundred megabytes.
	maxTokens = 500_000
	// maxDigits bounds both the length and the exponent of a number.
	maxDigits = 1000
	// maxName is the length in bytes of the longest name.
	maxName = 1000
)
