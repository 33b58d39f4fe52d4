# Installs what the goals need, then finds the tools. This happens while make reads its
# files, so it is over before any rule starts, even under -j.

NEEDS_all           := build
NEEDS_fs.img        := build
NEEDS_kernel/kernel := build
NEEDS_qemu          := build run
NEEDS_qemu-gdb      := build run
NEEDS_gdb           := debug
NEEDS_grade         := build run test
NEEDS_handout       := test
NEEDS_submit        := test
NEEDS_autograder    := test
NEEDS_grade-class   := build run test sandbox
NEEDS_soak          := build run test sandbox
NEEDS_xv6-test      := build run test
NEEDS_test          := build run test debug host-gdb bench browser sandbox
NEEDS_bench         := build run test bench
NEEDS_figures       := sim
NEEDS_play          := sim
NEEDS_check         := sim $(if $(filter 1,$(GDB)),host-gdb)
NEEDS_mutants       := scripts sim
NEEDS_replay        := scripts sim
NEEDS_trace         := $(if $(SCRIPT)$(REPLAY)$(OPEN),scripts sim,build run test)
NEEDS_picture       := build run test browser
NEEDS_compare       := $(if $(value TRACE),sim,build run) test bench
NEEDS_lint          := test lint
NEEDS_format        := lint

NEEDS := $(sort $(foreach goal,$(or $(MAKECMDGOALS),all),$(NEEDS_$(goal))))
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
python-for = $(or $(shell $(SETUP) python $(1)),python3)
