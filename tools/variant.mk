# Which cache to build.
#
#   BIO=folder   Each folder/bio/NAME replaces the file of that name in kernel/bio/, and each
#                folder/sim/NAME the simulator's.
#   POLICY=file  That replacement policy, with the files of designs/policies/bio/.
#   EX=name      A design, or an exercise's solution, except for the goals that grade or pack it.
#   EX=path      The same, for an exercise's folder that may be anywhere.

EXERCISES := $(patsubst grade/exercises/%/exercise.py,%,$(wildcard grade/exercises/*/exercise.py))
DESIGN_PATHS := $(filter-out designs/policies,$(patsubst %/bio,%,$(wildcard designs/*/bio))) \
  $(wildcard designs/policies/*.c)
CHOICES := $(sort $(EXERCISES) $(basename $(notdir $(DESIGN_PATHS))))
KIT_GOALS := grade grade-class handout autograder submit mutants exercise check-exercise

OWN_POLICY := $(if $(filter command,$(origin POLICY)),$(POLICY))
CHOICE := $(if $(HANDOUT)$(filter $(KIT_GOALS),$(MAKECMDGOALS)),,$(EX))

# The kit lays out a solution in $(SOLVED) if make could not name its folder, or if it changes
# more than the cache. grade/kit/solved.py describes what it writes.
ifneq ($(CHOICE),)
  ifeq ($(words $(EX))$(filter-out $(CHOICES),$(EX)),1)
    NEEDS_THE_KIT := $(filter-out %/bio %/sim,$(wildcard grade/exercises/$(EX)/solution/*)) \
      $(shell grep -s '^file:' grade/exercises/$(EX)/solution.txt | grep -v 'bio/')
  else ifneq ($(findstring /,$(EX))$(shell test -d $(call quote,$(value EX)) && echo folder),)
    NEEDS_THE_KIT := yes
  else
    $(error EX=$(EX): there is no such exercise or design. There are: $(CHOICES). \
      For one of your own, give the path of its folder)
  endif
endif

ifneq ($(if $(BIO),,$(strip $(NEEDS_THE_KIT))),)
  SOLVED := build/solved/$(shell basename $(call quote,$(value EX)) | LC_ALL=C tr -c 'A-Za-z0-9\n' _)
  include $(SOLVED).mk
endif

ifneq ($(OWN_POLICY),)
  ifneq ($(EX)$(BIO),)
    $(error POLICY=$(POLICY) goes with neither EX= nor BIO=, and not in a handout)
  endif
  ifneq ($(words $(POLICY))$(filter %.c,$(wildcard $(POLICY))),1$(POLICY))
    $(error POLICY=$(POLICY): name a C file that exists, with no space in its path)
  endif
endif

# The words that ask for this cache again.
EX_WORD := $(if $(word 2,$(EX)),$(call quote,$(value EX)),$(EX))
CACHE_WORDS := $(if $(BIO),BIO=$(BIO),$(if $(OWN_POLICY),POLICY=$(POLICY),$(if $(CHOICE),EX=$(EX_WORD))))

# The cache's folder or policy file. Its products in build/ are named after this path.
CACHE_PATH := $(patsubst %/,%,$(or $(BIO),$(OWN_POLICY),$(SOLVED)))
ifeq ($(CACHE_PATH),)
  ifneq ($(filter $(CHOICE),$(EXERCISES)),)
    CACHE_PATH := $(if $(wildcard $(addprefix grade/exercises/$(EX)/solution,/bio .txt)),grade/exercises/$(EX)/solution)
  else ifneq ($(CHOICE),)
    CACHE_PATH := $(firstword $(filter %/$(EX) %/$(EX).c,$(DESIGN_PATHS)))
  endif
endif
BIO_NAME := $(or $(subst /,-,$(CACHE_PATH:.c=)),shipped)

# An exercise's solution.txt stands for its solution/ folder. It either says where the files
# are, or has the edits that make them from the shipped ones.
RECIPE := $(if $(findstring grade/exercises/,$(CACHE_PATH)),$(wildcard $(CACHE_PATH).txt))
ifneq ($(RECIPE),)
  ELSEWHERE := $(shell tr -d '\r' < $(RECIPE) | sed -n 's/^[^#+-]*from: *//p')
  ifeq ($(ELSEWHERE),)
    EDITED := build/solutions/$(BIO_NAME)
    EDITED_OWN := $(wildcard $(CACHE_PATH)/*)
    CACHE_PATH := $(EDITED)
  else ifeq ($(wildcard $(CACHE_PATH)/*/*),)
    CACHE_PATH := $(ELSEWHERE)
  endif
endif

# Make brings an included file up to date and then starts again, so it finds the new files.
ifneq ($(EDITED),)
include $(EDITED).mk
$(EDITED).mk: $(RECIPE) $(wildcard $(EDITED_OWN:%=%/*) kernel/bio/*)
	$(call say,EDIT,$<)$(call python-for,scripts) grade/sim/edits.py $< $(EDITED)
	$(Q)$(if $(EDITED_OWN),cp -R $(EDITED_OWN) $(EDITED) &&) touch $@
endif

POLICY_FILE := $(foreach file,$(filter %.c,$(CACHE_PATH)),$(if $(filter ../%,$(file)),$(abspath $(file)),$(file)))
ifneq ($(CACHE_PATH),)
  override BIO := $(if $(POLICY_FILE),designs/policies,$(CACHE_PATH))
endif

ifneq ($(if $(BIO),$(if $(EDITED)$(SOLVED)$(wildcard $(BIO)/bio/*),,missing)),)
  $(error BIO=$(BIO): there are no files in $(BIO)/bio/. Name the folder that holds bio/)
endif

# $(call overlay,OURS,THEIRS) lists THEIRS, and those of OURS that have another name.
overlay = $(2) $(filter-out $(addprefix %/,$(notdir $(2))),$(1))

# kernel/seams/ is laid out as a BIO= folder is, and has what no other folder supplies. Its files
# are included, replaced and edited as bio/NAME, just as those of kernel/bio/ are.
CACHE_SOURCES := $(call overlay,$(wildcard kernel/seams/bio/*.c),$(wildcard kernel/bio/*.c))

# $(call own-buf,FOLDER). If its bio/buf.h defines struct buf, the driver must use that one.
own-buf = $(if $(shell grep -sL '"dev/buf.h"' $(1)/bio/buf.h),-iquote kernel/seams/own-buf)
KERNEL_INCLUDES := $(call own-buf,kernel) -iquote kernel -iquote kernel/seams -iquote kernel/seams/bio

BIO_SOURCES := $(call overlay,$(CACHE_SOURCES),$(if $(BIO),$(wildcard $(BIO)/bio/*.c))) $(POLICY_FILE)
BIO_INCLUDES := $(if $(and $(BIO),$(wildcard $(BIO)/bio/*.h)),-iquote $(BIO) $(call own-buf,$(BIO))) \
  $(KERNEL_INCLUDES)

# Headers that may change any object. No shipped file includes the policies' headers.
BIO_HEADERS := $(if $(POLICY_FILE),,$(if $(BIO),$(wildcard $(BIO)/bio/*.h)))

include tools/student/rules.mk
