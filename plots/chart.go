// Package plots draws charts as PNG, SVG and PDF.
//
// A [Chart] is plain data. [Trajectories], [Sweep] and [Witness] build the usual
// ones. The same chart always gives the same bytes. Values that are NaN or infinite
// are left out. A series with more points than a page can show is reduced to the
// lowest and highest point of each column of pixels (min-max decimation), so the
// time to draw it follows the pixels and no spike is lost.
package plots

// A Chart is a stack of panels over one horizontal axis, or one or two heat maps.
// Its height follows from its contents.
type Chart struct {
	Title, Subtitle string
	X               Axis
	Panels          []Panel
	Heat            *Heat   // drawn instead of the panels
	Beside          *Heat   // a second heat map on the axes of the first; on a narrow chart it goes below
	Width           float64 // in points, from 240 to 2400; zero means 576, which is 8 inches
}

// An Axis says how one dimension is shown.
type Axis struct {
	Label string
	// Log asks for a logarithmic scale. Zero then has a place of its own, set
	// apart by a break. With a negative value the scale stays linear.
	Log bool
	// Names, if there are any, are what the values 0, 1, … stand for.
	Names []string
}

// A Panel is one plotting area.
type Panel struct {
	Y      Axis
	Series []Series
	Rules  []Rule
}

// A Series is a sequence of points. All its slices but X may be short or nil.
type Series struct {
	Label string // in the legend, which lists equal labels once and empty ones never
	Style Style
	// Group selects the colour, and with it the dashes and the marker, so that
	// colour is never the only difference. Seven groups, from 0, look different.
	// A negative one is grey.
	Group int

	X, Y           []float64
	Lower, Upper   []float64 // the interval of each Y
	XLower, XUpper []float64 // the interval of each X, for Bars
	Notes          []string  // written beside the points, where there is room
}

// A Style is a set of ways to draw a series. The zero value is Line.
type Style uint

// The parts of a Style.
const (
	Line    Style = 1 << iota // joins the points
	Steps                     // holds each value until the next point
	Dashed                    // a dashed line, for a bound or formula
	Faint                     // a thin pale line, for one of many
	Markers                   // a large marker on each point
	Dots                      // a small marker on each point, for a cloud
	Bars                      // shows the intervals as error bars
	Band                      // shows the intervals as a shaded band
)

// A Rule is a dashed line across a panel. A horizontal one has its value written beside it.
type Rule struct {
	Label    string
	Group    int
	At       float64
	Vertical bool
}

// A Heat is a grid of coloured cells. The Names of the chart's X axis are its
// columns, and those of Y its rows.
type Heat struct {
	Y      Axis
	Colour Axis
	Values [][]float64 // by row, from the bottom, then by column
}
