# The course kit. In a handout, exercise.mk names the exercise.

# $(call kit-option,NAME,VARIABLE). A path is taken as it is, whatever characters it has.
kit-option = $(if $(value $(2)),--$(1)=$(call quote,$(value $(2))))

# $(call kit-program,PACKAGE,PURPOSES)
# The kit does without its sandbox if a compiler that it is told of cannot run there.
kit-program = QEMU=$(call quote,$(QEMU)) TOOLPREFIX=$(if $(filter host,$(STAGES)),,$(TOOLPREFIX)) \
  $(call python-for,$(2)) -m $(1) --exercise=$(call quote,$(value EX)) $(call kit-option,seed,SEED) \
  $(call kit-option,stages,STAGES) $(call kit-option,hidden,HIDDEN) \
  $(if $(filter command,$(origin LATER)),--later=$(call quote,$(or $(value LATER),none)))
KIT = $(call kit-program,kit,harness) $(call kit-option,source,FROM)

.PHONY: graded-products graded-base kit-base grade-exercise handout submit autograder \
  gradescope-run exercise check-exercise

graded-products: kernel/kernel mkfs/mkfs $(USER_PROGRAMS) $(GUEST_TESTS)

# What grading trees copy instead of building it again.
graded-base: $(SIM) build/replay/shipped/driver $(if $(filter host,$(STAGES)),,graded-products)

# A handout's own code may not compile, and that is for the grader to report.
kit-base: $(if $(HANDOUT),$(if $(value FROM),mkfs/mkfs),graded-base)

grade-exercise: kit-base
	$(Q)$(KIT) grade

handout: $(if $(LATER_NAMED),kit-base)
handout: ## Write build/handout/EX, the tree that students get for EX=name. Takes LATER="names"
	$(Q)$(KIT) handout

submit: ## In a handout, pack your files and ANSWERS.md to hand in
	$(Q)$(KIT) submit

autograder: kit-base ## Write build/autograder/EX.zip, for Gradescope. Takes SEED=n MINUTES=10
	$(Q)$(KIT) autograder $(call kit-option,minutes,MINUTES)

# WSL puts the computer's name in NAME.
exercise: ## Start an exercise of your own, in the new folder NAME=path
	$(Q)$(KIT) exercise $(if $(filter command,$(origin NAME)),$(call kit-option,name,NAME))

check-exercise: kit-base ## Try the solution, handout, starter and wrong solutions of EX=path
	$(Q)$(KIT) check --workers=$(call quote,$(WORKERS))

gradescope-run: kit-base
	$(Q)$(KIT) gradescope

ifneq ($(SOLVED),)
$(SOLVED).mk: FORCE
	$(Q)$(KIT) solved --output=$(SOLVED)
endif

ifneq ($(SOLVED_TREE),)
$(SOLVED_TREE)kernel/kernel: FORCE
	$(Q)$(MAKE) --no-print-directory -C $(SOLVED_TREE) all EX= TOOLPREFIX=$(TOOLPREFIX)

$(SOLVED_TREE)fs.img: $(SOLVED_TREE)kernel/kernel ;
endif
