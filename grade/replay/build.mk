# `make replay`. tools/variant.mk says which files make up the cache, given BIO=folder.

REPLAY_DRIVER := build/replay/$(BIO_NAME)/driver

# Other headers change every object. Otherwise all caches share the ones they have in common.
REPLAY_BUILD := build/replay/$(if $(BIO_HEADERS),$(BIO_NAME),common)
REPLAY_CACHE := $(PORTABLE_SOURCES:%=$(REPLAY_BUILD)/%.o)
REPLAY_OBJECTS := $(REPLAY_CACHE) $(patsubst %,$(REPLAY_BUILD)/%.o,$(wildcard grade/replay/*.c))

$(REPLAY_CACHE): REPLAY_CFLAGS := $(CACHE_ON_HOST)
$(REPLAY_CACHE): | $(BEFORE_THE_CACHE)

$(REPLAY_OBJECTS): $(REPLAY_BUILD)/%.o: % build/host.flags grade/replay/build.mk
	@mkdir -p $(@D)
	$(call say,HOST,$<)$(CC) $(HOST_CFLAGS) $(BIO_INCLUDES) -fno-strict-aliasing $(REPLAY_CFLAGS) \
	  -c $< -o $@

# The folder's date changes when a file leaves it.
$(REPLAY_DRIVER): $(REPLAY_OBJECTS) $(if $(BIO),$(BIO)/bio)
	@mkdir -p $(@D)
	$(call say,LD,$@)$(CC) $(call with-private-names,$(REPLAY_CACHE),$(REPLAY_OBJECTS)) -o $@

-include $(REPLAY_OBJECTS:.o=.d)
TEST_PRODUCTS += $(REPLAY_DRIVER)

# `make compare` takes these too.
TRACE_OPTIONS = --trace=$(call quote,$(value TRACE)) --format=$(call quote,$(FORMAT)) \
  --first=$(call quote,$(FIRST))

.PHONY: replay

replay: $(REPLAY_DRIVER) ## Count hits and misses on a block trace. Takes TRACE=file NBUF=n FORMAT=name FIRST=n BIO=folder
	$(Q)$(call python-for,scripts) -m replay --driver=$(REPLAY_DRIVER) \
	  $(TRACE_OPTIONS) --nbuf=$(call quote,$(NBUF))
