package plots_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/pccps/pccps/plots"
)

func ExampleChart() {
	chart := plots.Chart{
		Title: "Chance of a warning",
		X:     plots.Axis{Label: "ticks"},
		Panels: []plots.Panel{{
			Y: plots.Axis{Label: "probability", Log: true},
			Series: []plots.Series{{
				Label: "estimate", Style: plots.Markers | plots.Bars,
				X: []float64{10, 100}, Y: []float64{1e-6, 1e-3},
				Lower: []float64{5e-7, 9e-4}, Upper: []float64{2e-6, 1.1e-3},
			}},
		}},
	}
	var svg strings.Builder // or chart.Save("warning.png")
	if err := chart.Render(&svg, plots.SVG); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(svg.String(), "Chance of a warning"))
	// Output: true
}
