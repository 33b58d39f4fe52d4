# How the kernel, the simulator and the replayer build a cache that someone else wrote.

STUDENT_SOURCES := $(filter %.c,$(or $(filter-out $(CACHE_SOURCES),$(BIO_SOURCES)), \
  $(wildcard $(HANDOUT_FILES)),$(wildcard kernel/bio/*.c)))

# Those whose lines a report leads with.
STUDENT_FILES := $(or $(POLICY_FILE),$(STUDENT_SOURCES) $(filter %.h,$(HANDOUT_FILES)) $(BIO_HEADERS))

CACHE_HEADERS := $(wildcard $(addsuffix /bio/*.h,kernel kernel/seams $(BIO))) kernel/dev/buf.h \
  kernel/lib/list.h kernel/mm/bitset.h

# $(call student-script,NAME) runs one, even if a checkout has given it Windows line endings.
student-script = sh -c "$$(tr -d '\r' < tools/student/$(1))" tools/student/$(1)

# ---- The C library's headers ----
#
# Editors add these unasked. The cross compiler may have none, and the host's contradict the
# kernel's printf, sleep and assert. So each one that the cache names gets a stand-in.

COMPILERS_HEADERS := float.h iso646.h stdalign.h stdarg.h stdatomic.h stdbool.h stddef.h \
  stdint.h stdint-gcc.h stdnoreturn.h
NAMED_HEADERS := $(shell LC_ALL=C sed -n 's|^[^/]*include[[:blank:]]*<\([-/_[:alnum:]]*\.h\)>.*|\1|p' \
  $(wildcard $(BIO_SOURCES) $(CACHE_HEADERS) $(filter kernel/%,$(HANDOUT_FILES))))
OWN_HEADERS := $(patsubst kernel/%,%,$(wildcard kernel/*/*.h))
STAND_INS := $(addprefix build/include/,$(filter-out $(COMPILERS_HEADERS) $(OWN_HEADERS), \
  $(sort assert.h stdio.h stdlib.h unistd.h $(NAMED_HEADERS))))
STAND_IN_FLAGS := -isystem tools/student/include -isystem build/include

$(STAND_INS): tools/student/any.h
	@mkdir -p $(@D)
	$(Q)cp $< $@

# ---- Warnings ----

# Newer compilers stop at these, and older ones go on. A mark should not depend on which.
ONLY_WARNINGS := $(addprefix -Wno-error=,implicit-int int-conversion incompatible-pointer-types)

# For the cache's files in a program that runs on the host.
CACHE_ON_HOST := -ffreestanding $(STAND_IN_FLAGS) -include tools/student/host.h $(ONLY_WARNINGS) \
  $(if $(BIO),-Wno-error)

# One compiler, with flags of its own, looks for undefined behaviour on behalf of every build.
VETTED := $(STUDENT_SOURCES:%=build/vetted/$(BIO_NAME)/%.ok)

$(VETTED): build/vetted/$(BIO_NAME)/%.ok: % $(CACHE_HEADERS) build/host.flags \
  tools/student/vet.sh tools/student/vet.awk | $(STAND_INS)
	@mkdir -p $(@D)
	$(Q)$(call student-script,vet.sh) $< $(CC) $(BIO_INCLUDES) $(CACHE_ON_HOST)
	@touch $@

# What the cache's objects wait for. Name it after a "|".
BEFORE_THE_CACHE := $(STAND_INS) $(VETTED)

# ---- Names ----

# $(call with-private-names,CACHE'S OBJECTS,ALL OBJECTS,TOOL PREFIX,LINKER SCRIPT) stands for
# all the objects in a command that links $@, with the cache's helpers hidden from the rest.
with-private-names = $$(CC=$(call quote,$(CC)) $(call student-script,private.sh) \
  build/private/$(@:build/%=%) '$(CACHE_HEADERS)' '$(strip $(1))' '$(strip $(2))' '$(3)' '$(4)')
