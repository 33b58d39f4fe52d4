# A handout's exercise.mk includes this, ahead of anything that would install packages.
# handout.py reads the list too, to keep these targets out of `make help`.

NOT_IN_HANDOUT := test soak xv6-test mutants mutant-counts compare picture handout grade-class autograder platforms exercise check-exercise

ifneq ($(filter $(NOT_IN_HANDOUT),$(MAKECMDGOALS)),)
  $(error `make $(firstword $(filter $(NOT_IN_HANDOUT),$(MAKECMDGOALS)))` needs the whole of \
    bio6, and this is a handout. `make grade` tests your work; `make help` lists the rest)
endif

ifneq ($(filter-out $(HANDOUT),$(EX)),)
  $(error EX=$(EX) needs the whole of bio6. This handout has only $(HANDOUT): leave EX out)
endif
