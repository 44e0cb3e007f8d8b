.PHONY: test-slurm bench-shards

test-slurm: ## run a campaign on a one-node Slurm on loopback (needs slurm-wlm and munge)
	sh make/with-slurm.sh go test ./cmd/pccps -count=1 -v -run '^TestSlurm$$' -slurm

bench-shards: build ## measure the fixed cost of a shard and the merge of 1,000
	bash make/bench-shards.sh ./pccps
