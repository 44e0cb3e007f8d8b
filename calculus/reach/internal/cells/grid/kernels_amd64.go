package grid

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// weighVectors needs a count of at least 1.
//
//go:noescape
func weighVectors(sums *[wide]float64, weights, rows *float64, count int)

// These need only SSE2, and slices that are not empty. Their portable twins say what they do.

//go:noescape
func clip(block [][2]float64, inner, count int, low, high float64)

//go:noescape
func peak(block [][2]float64, highest *[2]float64)

//go:noescape
func level(block [][2]float64, inner int, offsets []float64, scale float64, slopes *[2]float64)
