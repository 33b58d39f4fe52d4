# Which cache to build. BIO=folder tries other files in place of kernel/bio/'s: each
# folder/bio/NAME replaces the file of that name, and each folder/sim/NAME the simulator's.
# EX=name does so with that exercise's solution, except for the goals that grade or pack it.

EXERCISES := $(patsubst grade/exercises/%/exercise.py,%,$(wildcard grade/exercises/*/exercise.py))
KIT_GOALS := grade grade-class handout autograder submit

ifneq ($(if $(HANDOUT)$(filter $(KIT_GOALS),$(MAKECMDGOALS)),,$(EX)),)
  ifneq ($(words $(EX))$(filter-out $(EXERCISES),$(EX)),1)
    $(error EX=$(EX): there is no such exercise or design. There are: $(sort $(EXERCISES)))
  endif
  BIO ?= $(patsubst %/bio,%,$(wildcard grade/exercises/$(EX)/solution/bio))
endif

ifneq ($(if $(BIO),$(if $(wildcard $(BIO)/bio/*),,missing)),)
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

BIO_NAME := $(if $(BIO),$(subst /,-,$(patsubst %/,%,$(BIO))),shipped)
BIO_SOURCES := $(call overlay,$(CACHE_SOURCES),$(if $(BIO),$(wildcard $(BIO)/bio/*.c)))
BIO_HEADERS := $(if $(BIO),$(wildcard $(BIO)/bio/*.h))
BIO_INCLUDES := $(if $(BIO_HEADERS),-iquote $(BIO) $(call own-buf,$(BIO))) $(KERNEL_INCLUDES)
