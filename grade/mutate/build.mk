# Wrong solutions, generated from an exercise's reference.

.PHONY: mutant-counts

ifneq ($(and $(EX),$(filter mutants,$(MAKECMDGOALS))),)
mutants: kit-base
	$(Q)CC=$(call quote,$(CC)) $(call kit-program,mutate,harness parser) \
	  --workers=$(call quote,$(WORKERS)) $(call kit-option,only,K) $(call kit-option,quick,QUICK) \
	  $(call kit-option,fresh,FRESH) $(call kit-option,explained,EXPLAINED)
endif

mutant-counts: ## Print the counts of each exercise's last `make mutants EX=name`
	$(Q)$(call python-for,harness) -m mutate.counts
