.PHONY: bench-cells test-cells

CELL_SEEDS ?= 2000

bench-cells: ## print width against time for the analysis on cells, on every benchmark
	go test -run '^$$' -bench 'Widths|Plants' -benchtime 1x -timeout 1h ./calculus/reach

test-cells: ## hold cells against exact answers and simulation, on CELL_SEEDS random models of each kind
	go test -v -run Against -timeout 0 ./calculus/reach/internal/cells -seeds $(CELL_SEEDS)
