package grid

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// weighVectors needs a count of at least 1.
//
//go:noescape
func weighVectors(sums *[wide]float64, weights, rows *float64, count int)
