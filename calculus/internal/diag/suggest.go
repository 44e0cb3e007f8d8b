package diag

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// longestSuggested keeps the quadratic edit distance away from absurd names.
const longestSuggested = 100

// Suggest returns "; did you mean X?" for the known name nearest to name, or "" when none is near.
func Suggest(name string, known []string) string {
	if len(name) > longestSuggested {
		return ""
	}
	best, nearest := "", min(len(name)/3+2, len(name))
	for _, candidate := range slices.Sorted(slices.Values(known)) {
		if candidate == name || len(candidate) > longestSuggested {
			continue
		}
		distance := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if strings.HasSuffix(candidate, "."+name) {
			distance = 0
		}
		if distance < nearest {
			best, nearest = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + best + "?"
}
