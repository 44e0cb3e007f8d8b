.PHONY: test-scenarios

# verify exits 0 only if every claim holds and the engines agree. No verdict may turn on a finer grid.
test-scenarios: ## verify every built-in scenario and write its report
	@set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	go build -o "$$scratch/pccps" ./cmd/pccps; \
	for model in scenarios/*.pccps; do \
	  name=$$(basename "$$model" .pccps); echo "== $$name"; \
	  "$$scratch/pccps" verify "$$name" --out "$$scratch/$$name"; \
	  if grep -q 'the verdict depends on the granularity' "$$scratch/$$name/report.json"; then exit 1; fi; \
	  grep -q '<figure' "$$scratch/$$name/index.html"; \
	done
