# Installs what the goals need, then finds the tools. This happens while make reads its
# files, so it is over before any rule starts, even under -j.

# What grading runs the code on.
GRADED_ON := $(if $(filter host,$(STAGES)),sim,build run)

# A handout with other stand-ins than the suggested ones is tried on its solution first.
LATER_NAMED := $(filter-out none,$(LATER))

# tests/test_needs.py holds each line against what the target really uses.
NEEDS_all           := build
NEEDS_fs.img        := build
NEEDS_kernel/kernel := build
NEEDS_qemu          := build run
NEEDS_qemu-gdb      := build run
NEEDS_gdb           := $(if $(wildcard build/gdb.sock),debug)
NEEDS_grade         := $(GRADED_ON) $(if $(EX),harness,score)
NEEDS_handout       := harness $(if $(LATER_NAMED),$(GRADED_ON))
NEEDS_exercise      := harness
NEEDS_check-exercise := $(GRADED_ON) harness
NEEDS_submit        := harness
NEEDS_autograder    := build run harness
NEEDS_grade-class   := $(GRADED_ON) harness class sandbox
NEEDS_soak          := build run test
NEEDS_xv6-test      := build run test
NEEDS_test          := build run test
NEEDS_bench         := build run harness bench
NEEDS_figures       := sim
NEEDS_play          := sim
NEEDS_check         := sim $(if $(filter 1,$(GDB)),host-gdb)
NEEDS_mutants       := $(if $(EX),$(GRADED_ON) harness parser,scripts sim)
NEEDS_mutant-counts := harness
NEEDS_workloads     := scripts sim
NEEDS_replay        := scripts sim
NEEDS_trace         := $(if $(value CMD),build run harness,scripts $(if $(SCRIPT)$(REPLAY),sim))
NEEDS_picture       := build run harness browser
NEEDS_compare       := $(if $(value TRACE),sim,build run) harness bench
NEEDS_lint          := test lint
NEEDS_format        := format
NEEDS_platforms     := harness platforms

# What only some tests need. Each says so with a mark, and is left out if it cannot be had.
EXTRAS := debug host-gdb bench browser sandbox clang parser zstd git

NEEDS := $(sort $(if $(EDITED),scripts) $(if $(SOLVED),harness) $(foreach goal,$(or $(MAKECMDGOALS),all),$(NEEDS_$(goal))))
DRY_RUN := $(findstring n,$(filter-out --%,$(firstword $(MAKEFLAGS) -)))

# Before version 4.4, make does not pass its command line's variables to $(shell).
# GDB=1 names no tool: it asks `make check` for a debugger.
# A zip may have lost the script's run bit, so bash is named.
SETUP := $(foreach tool,TOOLPREFIX QEMU $(if $(filter 1,$(GDB)),,GDB) PYTHON, \
  $(tool)=$(call quote,$($(tool)))) $(if $(filter 1,$(GDB)),GDB=) bash tools/setup

ifneq ($(if $(DRY_RUN),,$(NEEDS)),)
  ifneq ($(shell $(SETUP) $(NEEDS) >&2 && echo ready),ready)
    $(error A tool is missing; see above)
  endif
endif

ifndef TOOLPREFIX
  TOOLPREFIX := $(or $(shell $(SETUP) toolprefix),riscv64-unknown-elf-)
endif
QEMU ?= qemu-system-riscv64

# These are looked for only when a rule uses them.
GDB ?= $(shell $(SETUP) gdb)
python-with = $(shell $(SETUP) python $(1))
python-for = $(or $(call python-with,$(1)),python3)
