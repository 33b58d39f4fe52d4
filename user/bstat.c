// bstat [COMMAND [ARGUMENT...]]: print the buffer cache's counters, since boot or across
// one command.

#include "kernel/bstat.h"
#include "user/bio6.h"
#include "user/lib/run.h"

#define AT(member) offsetof(struct bstat, member)

static const struct field {
  const char *name;
  uint offset;
  bool is_level; // describes the pool now, so it is never shown as a difference
} fields[] = {
    {"hits", AT(hits), false},
    {"misses", AT(misses), false},
    {"case1_found", AT(cases[0]), false},
    {"case2_reused", AT(cases[1]), false},
    {"case3_delwri", AT(cases[2]), false},
    {"case4_nofree", AT(cases[3]), false},
    {"case5_busy", AT(cases[4]), false},
    {"readaheads", AT(readaheads), false},
    {"readahead_hits", AT(readahead_hits), false},
    {"delayed_writes", AT(delayed_writes), false},
    {"intr_releases", AT(intr_releases), false},
    {"read_requests", AT(read_requests), false},
    {"write_requests", AT(write_requests), false},
    {"flush_requests", AT(flush_requests), false},
    {"blocks_read", AT(blocks_read), false},
    {"blocks_written", AT(blocks_written), false},
    {"notifications", AT(notifications), false},
    {"interrupts", AT(interrupts), false},
    {"flusher_writes", AT(flusher_writes), false},
    {"lost_writes", AT(lost_writes), false},
    {"nbuf", AT(nbuf), true},
    {"nhash", AT(nhash), true},
    {"nfree", AT(nfree), true},
    {"ndirty", AT(ndirty), true},
    {"nlocked", AT(nlocked), true},
};

static uint64 value_of(const struct field *field, const struct bstat *counters)
{
  return *(const uint64 *)((const char *)counters + field->offset);
}

static void sample(struct bstat *counters)
{
  if (bstat(counters, sizeof(*counters)) < 0)
    die_errno("cannot read the counters");
}

int main(int argc, char **argv)
{
  static struct bstat before, after;
  int status = 0;

  if (argc > 1) {
    sample(&before);
    status = run_command(argv + 1);
  }
  sample(&after);
  for (const struct field *field = fields; field < fields + LENGTH(fields); field++) {
    uint64 start = field->is_level ? 0 : value_of(field, &before);
    outputf("%s %lu\n", field->name, value_of(field, &after) - start);
  }
  return status;
}
