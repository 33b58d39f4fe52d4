#include "pace.h"
#include "model.h"
#include "races.h"
#include "rules.h"
#include "run.h"
#include "transfers.h"

static struct script *script;
static void (*before_visit)(void);
static const struct cue *newest; // the line that the script has reached
static struct blocks failing;
static bool disk_stopped;

// How far each process has got. One that sleeps falls behind the script.
static struct progress {
  const struct cue *cue;
  uint visit;
  int call;
} progress[MAX_PROCESSES];

// ---- The processes ----

// The process's place among those who share out the line's blocks, or -1.
static int rank_in(const struct cue *cue, int id)
{
  // A cache that needs its thread has had it from the start.
  if (cue->kind != CALLS || (cue->calls[0].verb == BDFLUSH && cache_needs_its_thread))
    return -1;
  const uchar *member = memchr(cue->members, id, cue->nmembers);
  return member ? (int)(member - cue->members) : -1;
}

// How many of the blocks fall to it. If there are too few, each process still gets one.
static uint share_of(const struct cue *cue, uint rank)
{
  return cue->range.count > rank ? DIV_ROUND_UP(cue->range.count - rank, cue->nmembers)
                                 : 1;
}

// False if the process has made all the calls that the script has reached.
static bool take_next_call(int id, struct call *call)
{
  struct progress *own = &progress[id];
  int rank = -1;

  while (own->cue <= newest && (rank = rank_in(own->cue, id)) < 0)
    own->cue++;
  if (rank < 0)
    return false;

  const struct cue *cue = own->cue;
  uint share = share_of(cue, rank), at = rank + own->visit % share * cue->nmembers;
  *call = cue->calls[own->call];
  if (own->call == 0 && cue->range.count > 0)
    call->blocks[0] = range_at(cue->range, at % cue->range.count);
  if (own->call == 0)
    before_visit();
  own->call = (own->call + 1) % cue->ncalls;
  if (own->call == 0 && ++own->visit == share * cue->number)
    *own = (struct progress){.cue = cue + 1};
  return true;
}

static void run_on(const struct proc *thread)
{
  while (in_call(thread) && thread_can_run(thread))
    make_move(run_move(thread));
}

static void make_call(int id, struct call call)
{
  script->processes[id].calls[0] = call;
  threads[id].next_call = 0;
  threads[id].state = BETWEEN_CALLS;
  forget_moves();
  make_move(run_move(&threads[id]));
  run_on(&threads[id]);
}

static bool begin_a_call(void)
{
  struct call call;

  for (int id = 0; id < script->nprocesses; id++) {
    if (!in_call(&threads[id]) && take_next_call(id, &call)) {
      make_call(id, call);
      return true;
    }
  }
  return false;
}

static bool run_the_woken(void)
{
  bool any = false;

  for (int id = 0; id < script->nprocesses; id++) {
    any |= in_call(&threads[id]) && thread_can_run(&threads[id]);
    run_on(&threads[id]);
  }
  return any;
}

// ---- The disk ----

static int last_block_first(const void *one, const void *other)
{
  return compare_blocks(&((const struct transfer *)other)->block,
                        &((const struct transfer *)one)->block);
}

// From the back of the array, so that the others need not move up.
static bool end_transfers(void)
{
  if (disk_stopped || ntransfers == 0)
    return false;
  qsort(transfers, ntransfers, sizeof *transfers, last_block_first);
  for (int which = ntransfers - 1; which >= 0; which--) {
    make_move(end_move_of(which, blocks_have(&failing, transfers[which].block)));
    for (int id = MAX_PROCESSES; id < MAX_THREADS; id++)
      run_on(&threads[id]);
  }
  return true;
}

static void break_blocks(const struct blocks *blocks)
{
  for (size_t i = 0; i < blocks->count; i++)
    blocks_add(&failing, blocks->all[i]);
  blocks_sort(&failing);
}

static void mend_blocks(const struct blocks *blocks)
{
  struct blocks rest = {0};

  blocks_subtract(&rest, &failing, blocks);
  free(failing.all);
  failing = rest;
}

// ---- The lines ----

static void set_later_sizes(void)
{
  only_looking = true;
  for (uint dev = 3; dev <= MAX_DEV && script->later_sizes[dev]; dev++)
    if (bsetsize(dev, script->later_sizes[dev]) < 0)
      broken(ASSERTION, "bsetsize refuses blocks of %u bytes.", script->later_sizes[dev]);
  only_looking = false;
}

static void try_hash(struct range range)
{
  for (uint i = 0; i < range.count; i++) {
    struct block block = range_at(range, i);
    uint queue = (uint)view_home_queue(block);
    if (queue >= (uint)script->nhash)
      broken(ON_ITS_QUEUE, "bhash gives %u for block %s, but the last queue is %d.",
             queue, block_name(block), script->nhash - 1);
    if (queue != (uint)view_home_queue(block))
      broken(ON_ITS_QUEUE, "bhash gives two queues for block %s.", block_name(block));
  }
}

void pace_reset(struct script *played, void (*on_visit)(void))
{
  script = played;
  before_visit = on_visit;
  failing.count = 0;
  disk_stopped = false;
  set_later_sizes();
  for (int id = 0; id < script->nprocesses; id++)
    progress[id] = (struct progress){.cue = script->cues};
  for (int i = 0; i < view_count() && script->pool; i++)
    if (view_buffer(i)->size)
      spoil(i);
  if (cache_needs_its_thread)
    make_call(script->nprocesses - 1, (struct call){.verb = BDFLUSH});
}

void pace_follow(const struct cue *cue)
{
  newest = cue;
  switch (cue->kind) {
  case BREAK: break_blocks(&cue->blocks); break;
  case MEND: mend_blocks(&cue->blocks); break;
  case STOP_DISK: disk_stopped = true; break;
  case START_DISK:
  case SETTLE: disk_stopped = false; break;
  case MOVE_CLOCK: ticks += cue->number; break;
  case SKIP_SERIALS: view_skip_serials(cue->number); break;
  case TRY_HASH: try_hash(cue->range); break;
  case SET_KNOB:
    if (!view_set_knob(cue->knob, (int)cue->number))
      script_error(script, cue->line, "bctl refuses that value");
    break;
  default: break;
  }
  while (run_the_woken() || end_transfers() || begin_a_call())
    continue;
  inspect_pool();
  if (cue->kind == SETTLE)
    end_schedule();
}
