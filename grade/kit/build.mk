# The course kit. In a handout, exercise.mk names the exercise.

# $(call kit-option,NAME,VARIABLE). A path is taken as it is, whatever characters it has.
kit-option = $(if $(value $(2)),--$(1)=$(call quote,$(value $(2))))

# $(call kit-program,PACKAGE,PURPOSES)
# The kit does without its sandbox if a compiler that it is told of cannot run there.
kit-program = QEMU=$(call quote,$(QEMU)) TOOLPREFIX=$(if $(filter host,$(STAGES)),,$(TOOLPREFIX)) \
  $(call python-for,$(2)) -m $(1) --exercise=$(call quote,$(value EX)) $(call kit-option,seed,SEED) \
  $(call kit-option,stages,STAGES) $(call kit-option,hidden,HIDDEN)
KIT = $(call kit-program,kit,harness) $(call kit-option,source,FROM)

.PHONY: graded-products graded-base kit-base grade-exercise handout submit autograder \
  gradescope-run

graded-products: kernel/kernel mkfs/mkfs $(USER_PROGRAMS) $(GUEST_TESTS)

# What grading trees copy instead of building it again.
graded-base: $(SIM) build/replay/shipped/driver $(if $(filter host,$(STAGES)),,graded-products)

# A handout's own code may not compile, and that is for the grader to report.
kit-base: $(if $(HANDOUT),$(if $(value FROM),mkfs/mkfs),graded-base)

grade-exercise: kit-base
	$(Q)$(KIT) grade

handout: ## Write build/handout/EX, the tree that students get for EX=name
	$(Q)$(KIT) handout

submit: ## In a handout, pack your files and ANSWERS.md to hand in
	$(Q)$(KIT) submit

autograder: ## Write build/autograder/EX.zip, for Gradescope. Takes SEED=n
	$(Q)$(KIT) autograder

gradescope-run: kit-base
	$(Q)$(KIT) gradescope
