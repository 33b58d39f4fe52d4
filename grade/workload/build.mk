# `make workloads`. tools/variant.mk says which files make up the cache.

# A handout's own CHECKS=safety is for `make check`, which knows only the book's policy.
WORKLOAD_CHECKS = $(or $(if $(filter file,$(origin CHECKS)),,$(CHECKS)),$(if $(NO_MODEL),safety))

.PHONY: workloads

workloads: $(SIM) ## Try the cache on large pools, disks and counts. Takes SEED=n CHECKS=safety
	$(Q)$(call python-for,scripts) -m workload --sim=$(SIM) --cache=$(call quote,$(CACHE_WORDS)) \
	  --exercise=$(call quote,$(or $(HANDOUT),$(SOLVED),$(EX),$(basename $(notdir $(POLICY_FILE))))) \
	  --checks=$(call quote,$(WORKLOAD_CHECKS)) --seed=$(call quote,$(SEED))
