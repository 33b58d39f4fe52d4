#include "effects.h"
#include "calls.h"
#include "run.h"
#include "transfers.h"
#include "view.h"

static struct blocks evicted, blocks_read, written;
static uint64 requests, depth, batch;
static struct blocks valid_before, valid_after;

static const struct measure measures[] = {
    {"evicted", &evicted, NULL},
    {"read", &blocks_read, NULL},
    {"written", &written, NULL},
    {"requests", NULL, &requests},
    {"depth", NULL, &depth},
    {"batch", NULL, &batch},
    {"errors", NULL, &failed_calls},
    {"hits", NULL, &bstats.hits},
    {"misses", NULL, &bstats.misses},
    {"readaheads", NULL, &bstats.readaheads},
    {"readahead_hits", NULL, &bstats.readahead_hits},
    {"delayed_writes", NULL, &bstats.delayed_writes},
    {"flusher_writes", NULL, &bstats.flusher_writes},
    {"lost_writes", NULL, &bstats.lost_writes},
};

const struct measure *measure_named(const char *label)
{
  for (const struct measure *m = measures; m < measures + LENGTH(measures); m++)
    if (strcmp(m->label, label) == 0)
      return m;
  return NULL;
}

static void note_transfer(const struct transfer *transfer, bool begins_request)
{
  static uint64 last_step, together;

  together = total_steps == last_step ? together + 1 : 1;
  last_step = total_steps;
  batch = MAX(batch, together);
  blocks_add(transfer->read ? &blocks_read : &written, transfer->block);
  requests += begins_request;
  depth = MAX(depth, (uint64)ntransfers);
}

static void list_valid(struct blocks *list)
{
  list->count = 0;
  for (int i = 0; i < view_count(); i++)
    if ((view_flags(i) & B_VALID) && view_block(i).dev != NODEV)
      blocks_add(list, view_block(i));
  blocks_sort(list);
}

void effects_begin(void)
{
  blocks_read.count = written.count = requests = batch = failed_calls = 0;
  depth = ntransfers;
  list_valid(&valid_before);
  transfer_watcher = note_transfer;
}

void effects_end(void)
{
  transfer_watcher = NULL;
  list_valid(&valid_after);
  blocks_subtract(&evicted, &valid_before, &valid_after);
  blocks_sort(&blocks_read);
  blocks_sort(&written);
}

void print_effects(void)
{
  for (const struct measure *m = measures; m->blocks; m++)
    if (m->blocks->count > 0)
      printf("  %s: %s\n", m->label, blocks_name(m->blocks));
  if (requests > 0)
    printf("  requests: %lu\n", (unsigned long)requests);
}
