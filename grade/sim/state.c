#include "state.h"
#include "blocks.h"
#include "model.h"
#include "transfers.h"

static const struct {
  const char *label;
  uint flag;
} flag_lines[] = {
    {"busy", B_BUSY}, {"delayed", B_DELWRI}, {"wanted", B_WANTED}, {"locked", B_LOCKED}};

static struct snapshot now;
static ushort places[MAX_POOL];

static const char *in_order(const struct order *order)
{
  struct line line = {""};
  for (int i = 0; i < order->count; i++)
    add_word(&line, block_name(now.buffers[order->buffers[i]].block));
  return text("%s", line.text);
}

static int by_block(const void *a, const void *b)
{
  return compare_blocks(&now.buffers[*(const ushort *)a].block,
                        &now.buffers[*(const ushort *)b].block);
}

static const char *sorted(struct order *order)
{
  qsort(order->buffers, order->count, sizeof *order->buffers, by_block);
  return in_order(order);
}

static const char *with_flag(uint flag)
{
  struct order found = {0, places};
  for (int i = 0; i < now.nbuf; i++)
    if (now.buffers[i].flags & flag)
      found.buffers[found.count++] = i;
  return sorted(&found);
}

static const char *moving(bool read)
{
  struct order found = {0, places};
  for (int i = 0; i < ntransfers; i++)
    if (!is_barrier(&transfers[i]) && transfers[i].read == read)
      found.buffers[found.count++] = transfers[i].index;
  return sorted(&found);
}

static const char *process_state(const struct proc *thread)
{
  if (thread->state == ASLEEP)
    return text("sleeps for %s", channel_name(thread));
  if (thread->state == AT_LOCK || thread->state == RUNNABLE)
    return thread->woken ? "woken" : text("in %s", call_name(thread->call));

  struct order held = {0, places};
  for (int i = 0; i < now.nbuf; i++)
    if (model.buffers[i].owner == thread->id)
      held.buffers[held.count++] = i;
  return held.count ? text("holds %s", sorted(&held)) : "idle";
}

// Line `n` of the state. False past the last. `always`: it is shown even when it is
// empty.
static bool nth_line(const struct script *script, int n, const char **label,
                     const char **value, bool *always)
{
  *always = n <= now.nhash;
  if (n < now.nhash) {
    *label = text("queue %d", n);
    *value = in_order(&now.queues[n]);
  } else if ((n -= now.nhash) == 0) {
    *label = "free";
    *value = in_order(&now.free);
  } else if (--n < (int)LENGTH(flag_lines)) {
    *label = flag_lines[n].label;
    *value = with_flag(flag_lines[n].flag);
  } else if ((n -= (int)LENGTH(flag_lines)) < 2) {
    *label = n ? "writing" : "reading";
    *value = moving(n == 0);
  } else if ((n -= 2) < script->nprocesses) {
    *label = script->processes[n].name;
    *value = process_state(&threads[n]);
  } else {
    return false;
  }
  return true;
}

void print_state(const struct script *script)
{
  const char *label, *value;
  bool always;

  view_take(&now);
  for (int n = 0; nth_line(script, n, &label, &value, &always); n++)
    if (always || (*value && strcmp(value, "idle") != 0))
      printf("  %s:%s%s\n", label, *value ? " " : "", value);
}

void print_queues(void)
{
  view_take(&now);
  for (const struct order *queue = now.queues; queue < now.queues + now.nhash; queue++) {
    if (queue->count == 0)
      continue;
    printf("  queue %d:", (int)(queue - now.queues));
    for (int i = 0; i < queue->count; i++)
      printf(" %s", block_name(now.buffers[queue->buffers[i]].block));
    printf("\n");
  }
}

const char *state_line(const struct script *script, const char *wanted)
{
  const char *label, *value;
  bool always;

  view_take(&now);
  for (int n = 0; nth_line(script, n, &label, &value, &always); n++)
    if (strcmp(label, wanted) == 0)
      return value;
  return NULL;
}
