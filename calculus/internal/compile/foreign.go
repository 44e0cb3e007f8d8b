package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// foreignNames says what to write for the names that people bring from MATLAB, Python and PRISM.
// A guess from the spelling would point the wrong way: "log" is nearest to "cos".
var foreignNames = map[string]string{
	"log": "write ln(x) for the natural logarithm, or log10(x)", "log2": "write ln(x) / ln(2)",
	"pow": "a power is written with ^, as in x^2", "power": "a power is written with ^, as in x^2",
	"mod": "a remainder is written with %, as in x % 2", "rem": "a remainder is written with %, as in x % 2",
	"fabs": "write abs", "sgn": "write sign", "arctan": "write atan", "arctan2": "write atan2",
	"int": "write floor, ceil or round", "fix": "write floor, ceil or round",
	"clip": "write clamp(x, low, high)", "sat": "write clamp(x, low, high)", "interp1": "write interp(xs, ys, x)",
	"maximum": "write max", "minimum": "write min", "length": "write len", "size": "write len", "numel": "write len",
	"norm": "write sqrt(dot(x, x))", "hypot": "write sqrt(x^2 + y^2)", "zeros": "write [0 for i in 1..n]", "ones": "write [1 for i in 1..n]",
	"rand": "write uniform(0, 1)", "random": "write uniform(0, 1)", "randi": "write uniform(a, b) in a plant of granularity 0",
	"randn": "write normal(0, 1)", "normrnd": "write normal(mean, sd)", "gauss": "write normal(mean, sd)",
	"bernoulli": "write {p: 1, 1 - p: 0}", "ite": "write if … then … else …", "where": "write if … then … else …",
	"True": "write true", "False": "write false", "TRUE": "write true", "FALSE": "write false",
	"IF": "keywords are in lower case: write if … then … else …", "If": "keywords are in lower case: write if … then … else …",
	"NOT": "keywords are in lower case: write not",
	"F":   "write eventually(…)", "G": "write always(…)", "X": "write next(…)",
}

// hint returns the end of a message about an unknown value or function.
func hint(name string, known []string) string {
	if advice, ok := foreignNames[name]; ok && (len(name) > 1 || slices.Contains(known, "eventually")) {
		return "; " + advice
	}
	return diag.Suggest(name, known)
}
