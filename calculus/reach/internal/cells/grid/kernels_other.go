//go:build !amd64

package grid

const hasVectors = false

func weighVectors(*[wide]float64, *float64, *float64, int) { panic("grid: no vector kernel") }

func clip(block [][2]float64, inner, count int, low, high float64) {
	clipPortably(block, inner, count, low, high)
}

func peak(block [][2]float64, highest *[2]float64) { peakPortably(block, highest) }

func level(block [][2]float64, inner int, offsets []float64, scale float64, slopes *[2]float64) {
	levelPortably(block, inner, offsets, scale, slopes)
}
