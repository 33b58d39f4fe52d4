# User programs. user/foo.c becomes build/user/foo.elf, for GDB, and a stripped copy,
# build/user/_foo, for the disk. user/tests/ is built alike, for test images only.

STRIPPED_PROGRAMS := $(patsubst user/%.c,build/user/_%,$(wildcard user/*.c))
GUEST_TESTS := $(patsubst user/tests/%.c,build/user/tests/_%,$(wildcard user/tests/*.c))

# The commands that xv6 lacks stay out of the disk's root (see kernel/extras.h). mkfs knows
# them by the folder that they come from.
EXTRA_NAMES := bctl bdump bstat cp dd halt load lockstat mount sleep umount
ROOT_PROGRAMS := $(filter-out $(EXTRA_NAMES:%=build/user/_%),$(STRIPPED_PROGRAMS))
EXTRA_PROGRAMS := $(subst /_,/.bio6/_,$(filter-out $(ROOT_PROGRAMS),$(STRIPPED_PROGRAMS)))
USER_PROGRAMS := $(STRIPPED_PROGRAMS) $(EXTRA_PROGRAMS)

USER_LIBRARY := build/user/libbio6.a
CHECK_LIBRARY := build/user/tests/libcheck.a
USER_OBJECTS := $(patsubst %,build/%.o,$(wildcard user/*.c user/*/*.[cS] user/*/*/*.c))

# Address 0 is mapped, and a section for each function lets the linker drop unused ones.
USER_CFLAGS = $(TARGET_CFLAGS) -I. -fno-strict-aliasing -fno-delete-null-pointer-checks \
  -ffunction-sections -fdata-sections

# A program that does not include bio6.h may have been written for xv6, and for its flags.
XV6_STYLE_OBJECTS := $(patsubst %,build/%.o,$(shell grep -L 'user/bio6\.h' user/*.c))
$(XV6_STYLE_OBJECTS): USER_CFLAGS += -O1 -Wno-extra -Wno-main

# xv6 let a wrong format pass for years, so in a program it is never more than a warning.
PROGRAM_OBJECTS := $(patsubst %,build/%.o,$(wildcard user/*.c))
$(PROGRAM_OBJECTS): USER_CFLAGS += $(addprefix -Wno-error=,format format-extra-args \
  format-zero-length format-contains-nul format-overflow)

# The headers hold back xv6's rarer names, such as NBUF, which a program may have taken for
# itself. XV6_NAMES gives them to a program that lacks some name without them, unless they
# are what would stop it compiling.
compiles = $(TARGET_CC) $(filter-out -Werror -M%,$(USER_CFLAGS)) $(1) -fsyntax-only $< 2> /dev/null
$(PROGRAM_OBJECTS): NAMES = $$(if ! $(call compiles,-Werror=implicit-function-declaration) && \
  { $(call compiles,-DXV6_NAMES) || ! $(compiles); }; then echo -DXV6_NAMES; fi)

build/user/%.o: user/% user/build.mk
	@mkdir -p $(@D)
	$(call say,CC,$<)$(TARGET_CC) $(USER_CFLAGS) $(NAMES) -c $< -o $@

# The library's definitions are weak, so a program may have its own printf or strncmp. Its
# references must stay strong: the linker searches an archive only for those.
build/user/lib/%.weak: build/user/lib/%.o
	$(Q)$(TOOLPREFIX)objcopy $< $@ \
	  $$($(TOOLPREFIX)nm -g --defined-only $< | awk '{ print "--weaken-symbol=" $$3 }')

$(USER_LIBRARY): $(patsubst %.o,%.weak,$(filter build/user/lib/%,$(USER_OBJECTS)))
$(CHECK_LIBRARY): $(filter build/user/tests/check/%,$(USER_OBJECTS))
$(USER_LIBRARY) $(CHECK_LIBRARY):
	$(call say,AR,$@)rm -f $@ && $(TOOLPREFIX)ar rcs $@ $^

# The compiler turns floating point into calls such as __muldf3, which nothing here defines.
explain-link = if $(TOOLPREFIX)nm -u $< | grep -Eq ' __[a-z]+[sdt][fc]([sdt][if])?[23]?$$'; then \
  echo 'user/$*.c: error: bio6 has no floating point. Use integers, not float or double.' >&2; fi

# -n packs the segments in the file, instead of padding each to a page.
build/user/%.elf: build/user/%.c.o $(USER_LIBRARY) user/user.ld
	$(call say,LD,$@)$(TARGET_LD) -n --gc-sections -T user/user.ld $(filter %.o,$^) \
	  --start-group $(filter %.a,$^) --end-group -o $@ || { $(explain-link); exit 1; }

build/user/sh.elf: $(filter build/user/sh/%,$(USER_OBJECTS))
$(patsubst user/%.c,build/user/%.elf,$(wildcard user/tests/*.c)): $(CHECK_LIBRARY)

$(STRIPPED_PROGRAMS): build/user/_%: build/user/%.elf
	$(Q)$(TOOLPREFIX)strip $< -o $@

$(EXTRA_PROGRAMS): build/user/.bio6/%: build/user/%
	@mkdir -p $(@D)
	$(Q)cp $< $@

$(GUEST_TESTS): build/user/tests/_%: build/user/tests/%.elf
	$(Q)$(TOOLPREFIX)strip $< -o $@

.SECONDARY: $(USER_OBJECTS)
-include $(USER_OBJECTS:.o=.d)
