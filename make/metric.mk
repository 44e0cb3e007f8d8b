.PHONY: bench-distances
bench-distances: ## time the distances, and find the largest n of steps = n solved in a minute
	go test ./calculus/metric -run '^$$' -bench . -benchtime 1x
