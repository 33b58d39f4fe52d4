# `make workloads`. tools/variant.mk says which files make up the cache.

.PHONY: workloads

workloads: $(SIM) ## Try the cache on large pools, disks and counts. Takes SEED=n CHECKS=safety
	$(Q)$(call python-for,scripts) -m workload --sim=$(SIM) --cache=$(call quote,$(CACHE_WORDS)) \
	  --exercise=$(call quote,$(or $(HANDOUT),$(EX),$(basename $(notdir $(POLICY_FILE))))) \
	  --checks=$(call quote,$(CHECKS)) --seed=$(call quote,$(SEED))
