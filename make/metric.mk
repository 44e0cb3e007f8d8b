.PHONY: bench-distances test-distances
bench-distances: ## time the large distances
	go test ./calculus/metric -run '^$$' -bench . -benchtime 1x

test-distances: ## hold both engines' distances against ten times as many random models
	go test ./calculus/metric ./sim/internal/distance -timeout 30m -sweep 10
