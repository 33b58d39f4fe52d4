// Checking the superblock and the log.

#include "check.h"

// Returns false if there is no telling where anything is.
bool check_super(struct checker *c)
{
  if (super_load(c->img))
    return true;
  fault(c, "deduce it from the other fields", "%s", failure());
  if (super_deduce(c->img))
    return true;
  cannot_repair(c);
  return false;
}

void check_log(struct checker *c)
{
  uint count = log_header(c->img)->count;
  if (count == 0)
    return;
  if (log_replay(c->img)) {
    note(c, "replay and empty it", "the log holds %u block%s", count, plural(count));
  } else {
    fault(c, "discard the log", "%s", failure());
    log_header(c->img)->count = 0;
    c->log_discarded = true;
  }
}
