.PHONY: calibrate calibrate-quick bench-rare

calibrate: ## measure the coverage of every kind of interval over 1,000 seeds, and on generated models
	go run ./sim/internal/calibrate

calibrate-quick: ## the same over 100 seeds, and one model of each kind
	go run ./sim/internal/calibrate -seeds 100 -models 1 -timeout 10m

bench-rare: ## time rare-event estimates to ±5% on the engine and the airplane
	go test -run '^$$' -bench RareEvents -benchtime 1x ./sim/internal/rare
