package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/plots/output"
)

// writeWays lists the likeliest ways to a rare event, each with a sample run.
func writeWays(w io.Writer, ways []guide.Way) {
	const mostShown = 6
	if len(ways) > 0 {
		fmt.Fprintln(w, "\nThe ways that were found, with their rough shares and a sample run of each:")
	}
	for i, way := range ways[:min(len(ways), mostShown)] {
		fmt.Fprintln(w)
		writeWrapped(w, fmt.Sprintf("  %d. ", i+1), output.Percent(way.Share, 2)+": "+way.String())
		for _, moment := range way.Run {
			writeWrapped(w, fmt.Sprintf("     slot %-4d ", moment.Slot), joinPresent("; then ", strings.Join(moment.Actions, ", "), moment.Values))
		}
	}
	if len(ways) > mostShown {
		fmt.Fprintf(w, "\n  --json also lists the other %s.\n", output.Count(len(ways)-mostShown, "way"))
	}
}
