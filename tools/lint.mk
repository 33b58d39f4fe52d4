# `make lint` and `make format`. The rules themselves are in .clang-format, .clang-tidy
# and setup.cfg.

sources = $(sort $(shell find kernel designs user mkfs grade tools $(wildcard tests conftest.py) -name '$(1)'))

# Each C file is checked with the flags of the machine that it runs on.
LINT_C = $(call sources,*.c)
LINT_KERNEL = $(filter kernel/% grade/kernel/% tests/disguise/%,$(LINT_C))
LINT_USER = $(filter user/% tools/bench/guest/%,$(LINT_C))
LINT_EXERCISES = $(filter designs/% grade/exercises/%,$(LINT_C))
LINT_HOST = $(filter-out $(LINT_KERNEL) $(LINT_USER) $(LINT_EXERCISES),$(LINT_C))

TIDY_TARGET = --target=riscv64-unknown-elf -march=rv64imac -mabi=lp64 -ffreestanding
TIDY_EXERCISE = -fno-builtin-printf -iquote $$(echo FILE | cut -d/ -f1-2) \
  -iquote $$(echo FILE | cut -d/ -f1-3)/solution -iquote designs/$$(echo FILE | cut -d/ -f3)

# $(call tidy,FILES,FLAGS). With carets, clang would also count the warnings that it hid.
tidy = $(call say,TIDY,$(words $(1)) files)printf '%s\n' $(1) | xargs -P $(CORES) -I FILE \
  sh -c 'clang-tidy --quiet FILE -- -std=gnu11 -Wall -Wextra -fno-caret-diagnostics $(2)'

.PHONY: lint lint-format lint-kernel lint-user lint-host lint-exercises lint-python format

lint: lint-format lint-python lint-kernel lint-user lint-host lint-exercises ## Check all C and Python

lint-format:
	$(call say,FMT,*.c *.h)clang-format --dry-run --Werror $(call sources,*.[ch])

lint-kernel:
	$(call tidy,$(LINT_KERNEL),$(TIDY_TARGET) $(KERNEL_INCLUDES) -iquote .)

lint-user:
	$(call tidy,$(LINT_USER),$(TIDY_TARGET) -iquote .)

lint-host:
	$(call tidy,$(LINT_HOST),-iquote . $(KERNEL_INCLUDES))

# A design's or an exercise's own headers come first.
lint-exercises:
	$(call tidy,$(LINT_EXERCISES),$(TIDY_EXERCISE) $(KERNEL_INCLUDES) -iquote grade/sim)

lint-python:
	$(call say,FLAKE,*.py)$(call python-for,test lint) -m flake8 $(call sources,*.py)
	$(call say,MYPY,*.py)$(call python-for,test lint) -m mypy \
	  $(filter-out grade/tests/% tests/test_% tests/host/% tests/released/% %/image_tools.py,$(call sources,*.py))

format: ## Reformat all C
	$(call say,FMT,*.c *.h)clang-format -i $(call sources,*.[ch])
