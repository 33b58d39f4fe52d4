# `make help` lists the targets. Each folder's build.mk has the rules for what is in it.

# Everything else works with Windows line endings, but bash takes them for part of a word.
WITH_CRLF := $(shell grep -l "$$(printf '\r')" tools/setup tools/packages)
ifneq ($(WITH_CRLF),)
  $(error This tree was given Windows line endings (CRLF), which bash cannot read. \
    To mend it, run: `perl -pi -e 's/\r//' $(WITH_CRLF)`)
endif

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all qemu qemu-gdb gdb test-products clean distclean help FORCE

# A rule prints one short line, or with V=1 its commands.
Q := $(if $(V),,@)
say = $(if $(V),,@printf '  %-5s %s\n' '$(1)' '$(2)';)
quote = '$(subst ','\'',$(1))'

# Python's packages are named from these folders. Those of tools/ may import grade/'s.
export PYTHONPATH := grade:tools:tools/trace$(if $(PYTHONPATH),:$(PYTHONPATH))

CORES := $(shell getconf _NPROCESSORS_ONLN)

-include exercise.mk
ifeq ($(origin EX),undefined)
  EX := $(HANDOUT)
endif

include tools/variant.mk
KERNEL ?= $(if $(SOLVED_TREE),$(SOLVED_TREE)kernel/kernel,$(if $(BIO),build/kernel-$(BIO_NAME),kernel/kernel))

include tools/setup.mk

# ---- Compilers ----

TARGET_CC = $(TOOLPREFIX)gcc
TARGET_LD = $(TOOLPREFIX)ld -z max-page-size=4096

# Newer tools want the CSR and fence.i instructions named; older ones refuse the names.
TARGET_ISA := rv64imac$(shell $(TARGET_CC) -march=rv64imac_zicsr_zifencei -mabi=lp64 \
  -x c -c /dev/null -o /dev/null 2> /dev/null && echo _zicsr_zifencei)
TARGET_ARCH_FLAGS = -march=$(TARGET_ISA) -mabi=lp64

# A new compiler's new warning should stop CI, not a student.
WARNINGS = -Wall -Wextra $(if $(HANDOUT),,$(if $(CI),-Werror))
OPT ?= -O2
TARGET_CFLAGS = $(TARGET_ARCH_FLAGS) -std=gnu11 $(OPT) -g $(WARNINGS) -MMD -MP -mcmodel=medany \
  -ffreestanding -fno-common -fno-pie -fno-stack-protector -fno-asynchronous-unwind-tables
HOST_CFLAGS = -std=gnu11 -O2 -g $(WARNINGS) -MMD -MP

# The later files use the lists of products and sources that these define.
FIRST_RULES := kernel/build.mk kernel/sys/build.mk user/build.mk mkfs/build.mk grade/sim/build.mk
ALL_RULES := $(wildcard */build.mk grade/*/build.mk tools/*/build.mk tests/*/build.mk)
-include $(FIRST_RULES) $(filter-out $(FIRST_RULES) build/%,$(ALL_RULES))
include tools/lint.mk

all: $(KERNEL) $(SOLVED_TREE)fs.img ## Build the kernel and the disk image

test-products: $(TEST_PRODUCTS)

# build/NAME.flags records a compiler's version and flags. It is rewritten only when they
# change, so the objects that depend on it are rebuilt only then.
COMPILE_kernel := $(TARGET_CC) $(KERNEL_CFLAGS)
COMPILE_user := $(TARGET_CC) $(USER_CFLAGS)
COMPILE_host := $(CC) $(HOST_CFLAGS)

build/kernel.flags build/user.flags build/host.flags: build/%.flags: FORCE
	@mkdir -p $(@D)
	@now=$$(echo $(call quote,$(filter-out -Werror,$(COMPILE_$*))); \
	  $(firstword $(COMPILE_$*)) --version); \
	  test "$$now" = "$$(cat $@ 2> /dev/null)" || echo "$$now" > $@

$(KERNEL_OBJECTS): build/kernel.flags
$(USER_OBJECTS): build/user.flags
$(patsubst %,build/%.o,$(wildcard mkfs/*.c)): build/host.flags

# ---- The disk ----
#
# fs.img holds the user's own files, so it is made once and then only updated. Running the
# guest changes its date, so a stamp says which files it has yet to get. It is the target
# of no recipe, because make deletes the target of a recipe that fails.

FS_FILES := build/README $(ROOT_PROGRAMS) $(EXTRA_PROGRAMS)

make-image = $(call say,MKFS,fs.img)mkfs/mkfs build/fs.new $(FS_FILES) && mv build/fs.new fs.img
update-image = $(call say,PUT,$(patsubst _%,%,$(notdir $?)) in fs.img)mkfs/mkfs --update fs.img $?

fs.img: build/fs.stamp

build/fs.stamp: $(FS_FILES) $(if $(wildcard fs.img),,FORCE) | mkfs/mkfs
	$(if $(shell test -e fs.img && echo exists),$(update-image),$(make-image))
	@touch $@

build/README: README.md
	@mkdir -p $(@D)
	$(Q)cp $< $@

# ---- Running ----

CPUS ?= 3
MEM ?= 128M
GDB_SOCKET := build/gdb.sock

comma := ,
KERNEL_ARGS = $(strip $(addprefix nbuf=,$(NBUF)) $(addprefix nhash=,$(NHASH)) $(BOOTARGS))

# $(call disk,SLOT,FILE). QEMU reads a doubled comma as part of the name.
disk = -drive if=none,id=disk$(1),format=raw,file=$(call quote,$(subst $(comma),$(comma)$(comma),$(2))) \
  -device virtio-blk-device,drive=disk$(1),bus=virtio-mmio-bus.$(1),request-merging=off

QEMU_FLAGS = -machine virt -bios none -nographic -kernel $(KERNEL) -smp $(CPUS) -m $(MEM) \
  -global virtio-mmio.force-legacy=false $(call disk,0,$(SOLVED_TREE)fs.img) \
  $(if $(DISK2),$(call disk,1,$(DISK2))) $(if $(KERNEL_ARGS),-append $(call quote,$(KERNEL_ARGS)))

ifneq ($(filter qemu qemu-gdb,$(MAKECMDGOALS)),)
  ifneq ($(words $(CPUS))$(filter-out 1 2 3 4 5 6 7 8,$(CPUS)),1)
    $(error CPUS=$(CPUS): bio6 runs on 1 to 8 harts)
  endif
  ifneq ($(words $(MEM)),1)
    $(error MEM=$(MEM): give a size such as 128M or 1G)
  endif
  ifneq ($(if $(DISK2),$(shell test -f $(call quote,$(DISK2)) || echo missing)),)
    $(error DISK2=$(DISK2): no such file. `mkfs/mkfs $(call quote,$(DISK2))` makes an empty disk)
  endif
endif

qemu: all ## Boot bio6. Takes CPUS=3 MEM=128M NBUF=n NHASH=n BOOTARGS=words DISK2=file
	@echo 'To leave, type halt or press Ctrl-X. Ctrl-A X cuts the power.'
	$(Q)$(QEMU) $(QEMU_FLAGS)

qemu-gdb: all .gdbinit ## The same, but wait for `make gdb` in another terminal
	@echo 'Waiting for `make gdb` in another terminal. Ctrl-A X quits.'
	$(Q)$(QEMU) $(QEMU_FLAGS) -S -gdb unix:$(GDB_SOCKET),server=on,wait=off

# This builds nothing, not even .gdbinit: the symbols must be those of the running kernel.
gdb: ## Attach GDB to `make qemu-gdb`
	@test -S $(GDB_SOCKET) || { echo 'Run `make qemu-gdb` in another terminal first.' >&2; exit 1; }
	$(Q)$(GDB) -q -nx -x .gdbinit

.gdbinit: .gdbinit.tmpl FORCE
	$(Q)sed -e 's|@KERNEL@|$(KERNEL)|' -e 's|@SOCKET@|$(GDB_SOCKET)|' $< > $@

# ---- Housekeeping ----

clean distclean: remove-products

clean: ## Remove what was built, except fs.img
	@test ! -e fs.img || echo 'Kept fs.img, with your files. `make distclean` removes it.'

distclean: ## Remove what was built, and fs.img with the files in it
	$(Q)rm -f fs.img

.PHONY: remove-products
remove-products:
	$(Q)rm -rf build kernel/kernel $(HOST_TOOLS) .gdbinit
	$(Q)find . -name __pycache__ -prune -exec rm -rf {} +

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z][a-z0-9-]*:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' \
	  $(filter-out %.d,$(MAKEFILE_LIST))
