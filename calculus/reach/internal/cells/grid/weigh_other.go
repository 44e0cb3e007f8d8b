//go:build !amd64

package grid

const hasVectors = false

func weighVectors(*[wide]float64, *float64, *float64, int) { panic("grid: no vector kernel") }
