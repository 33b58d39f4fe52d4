// A call has three parts: what the model notes before it, the call itself, and the checks
// after it. Only the second runs on the process's own stack.
#include "calls.h"
#include "barrier.h"
#include "bio/hints.h"
#include "races.h"
#include "run.h"
#include "story.h"

#define WHO running->name, call_name(running->call)
#define OWN (&model.callers[running->id])

uint64 failed_calls;

static int newest; // the buffer that was got last: only a guess, so no part of the state

static void check_contents(int index, const struct block_model *block)
{
  const struct stamp *stamp = stamp_in(index);
  if (stamp->block.dev == NODEV)
    broken(RIGHT_BLOCK,
           "%s's %s gives it a buffer as valid, but the block was never read in.", WHO);
  if (!same_block(stamp->block, block->block))
    broken(RIGHT_BLOCK, "%s's %s gives it a buffer as valid, but the data is block %s's.",
           WHO, block_name(stamp->block));
  if (stamp->version != block->latest && !block->forgotten)
    broken(LAST_WRITE,
           "%s's %s gives it version %u of the block, but the last write made "
           "version %u.",
           WHO, stamp->version, block->latest);
}

static void check_ownership(int index, struct block wanted)
{
  const struct buffer_model *buffer = &model.buffers[index];
  if (!same_block(view_block(index), wanted))
    broken(RIGHT_BLOCK, "%s's %s returns the buffer of block %s.", WHO,
           block_name(view_block(index)));
  if (buffer->owner != NOBODY || buffer->moving)
    broken(ONE_OWNER, "%s's %s returns a buffer that %s still has.", WHO,
           owner_name(index));
  if (!(view_flags(index) & B_BUSY))
    broken(ONE_OWNER, "%s's %s returns a buffer that is not marked busy.", WHO);
  if (wanted.dev != NODEV && view_buffer(index)->size != bsize(wanted.dev))
    broken(RIGHT_BLOCK, "%s's %s returns a buffer of %u bytes, not %u.", WHO,
           view_buffer(index)->size, bsize(wanted.dev));
}

static void end_get(const struct call *call)
{
  bool reads = call->verb == BREAD || call->verb == BREADA;
  struct block wanted =
      call->verb == GETEBLK ? (struct block){NODEV, 0} : call->blocks[0];
  struct buf *bp = OWN->bp;

  OWN->lacks_buffer = !bp && reads && (OWN->failed || model_of(wanted)->write_failed);
  if (OWN->lacks_buffer) {
    tell("gets an error");
    return;
  }
  int index = view_index(bp);
  if (index < 0 || bp != view_buffer(index))
    broken(bp ? RIGHT_BLOCK : HONEST_RESULT, "%s's %s returns %s.", WHO,
           bp ? "something that is not a buffer" : "NULL, though no transfer failed");
  tell("gets %s", view_block(index).dev == NODEV
                      ? "a buffer"
                      : text("block %s", block_name(view_block(index))));

  check_ownership(index, wanted);
  model.buffers[index].owner = running->id;
  model.buffers[index].block = wanted;
  model.buffers[index].serial = ++model.serial;
  newest = index;
  if (call->verb == GETEBLK)
    spoil(index);
  else if (reads || (view_flags(index) & B_VALID))
    check_contents(index, model_of(wanted));
}

// The usual case, which spares a search of a large pool.
static bool uses_newest(const struct call *call)
{
  const struct buffer_model *buffer = &model.buffers[newest];
  return call->nblocks == 0 && call->verb != BUNSHARE && newest < view_count() &&
         buffer->owner == running->id && model.serial && buffer->serial == model.serial;
}

// The buffer that the call names, or else the one that the process got last.
static int search_for_buffer(const struct call *call)
{
  int found = -1;
  for (int i = 0; i < view_count(); i++) {
    const struct buffer_model *buffer = &model.buffers[i];
    bool unshares = call->verb == BUNSHARE;
    bool own =
        unshares ? buffer->sharers >> running->id & 1 : buffer->owner == running->id;
    if (call->nblocks > 0
            ? same_block(buffer->block, call->blocks[0]) &&
                  (own || (buffer->owner == OUTSIDER && !unshares))
            : own && (found < 0 || buffer->serial > model.buffers[found].serial))
      found = i;
  }
  return found;
}

static int buffer_for(const struct call *call)
{
  int found = uses_newest(call) ? newest : search_for_buffer(call);
  if (found < 0)
    script_error(script_now, call->line, "%s calls %s, but does not hold %s", WHO,
                 call->nblocks ? "that block" : "a buffer");
  if (call->verb != BRELSE && model.buffers[found].block.dev == NODEV)
    script_error(script_now, call->line, "%s calls %s on a buffer that has no block",
                 WHO);
  return found;
}

static bool is_covered(const struct call *call, struct block block)
{
  return call->verb == BINVAL
             ? block.dev == call->blocks[0].dev
             : call->verb == BFORGET && same_block(block, call->blocks[0]);
}

// It may be on its way out of the pool, or have left it while some still share its
// buffer.
static bool is_being_forgotten(struct block block)
{
  for (int i = 0; i < view_count(); i++)
    if (model.buffers[i].sharers && same_block(model.buffers[i].shared_block, block))
      return true;
  for_each_thread (thread)
    if (in_call(thread) && is_covered(thread->call, block))
      return true;
  return false;
}

// A change makes a forgotten block matter again.
static uint change_data(int index, struct block_model *block)
{
  if (block->forgotten && !is_being_forgotten(block->block)) {
    block->superseded = block->latest;
    block->forgotten = false;
  }
  put_stamp(index, (struct stamp){block->block, ++block->latest});
  return block->latest;
}

static void give_up(int index)
{
  model.buffers[index].owner = NOBODY;
  model.buffers[index].taker = running->id;
}

static void begin_write(const struct call *call, int index)
{
  OWN->block = model_of(model.buffers[index].block);
  if (OWN->block->pinned)
    script_error(script_now, call->line, "%s calls %s on a locked block: bunpin it first",
                 WHO);
  OWN->version = change_data(index, OWN->block);
  give_up(index);
}

static void end_write(const struct call *call)
{
  struct block_model *block = OWN->block;

  block->handed_in = MAX(block->handed_in, OWN->version);
  if (call->verb == BWRITE && !OWN->error && block->on_disk < OWN->version)
    broken(HONEST_RESULT, "%s's %s returns 0, but the data is not on the disk.", WHO);
  if (OWN->error && !block->write_failed)
    broken(HONEST_RESULT, "%s's %s returns an error, but no write failed.", WHO);
}

static void end_pin(int index, struct block_model *block)
{
  block->pinned = true;
  change_data(index, block);
  OWN->pin = running->process->open ? block : NULL;
}

static void share(const struct call *call, int index)
{
  struct buffer_model *buffer = &model.buffers[index];
  if (buffer->sharers >> running->id & 1)
    script_error(script_now, call->line, "%s calls %s on a block that it shares already",
                 WHO);
  buffer->owner = NOBODY;
  buffer->sharers |= 1UL << running->id;
  buffer->shared_block = buffer->block;
  buffer->shared_data = view_buffer(index)->data;
}

static void begin_use(const struct call *call)
{
  int index = buffer_for(call);
  struct block_model *block =
      call->verb == BRELSE ? NULL : model_of(model.buffers[index].block);

  OWN->bp = view_buffer(index);
  switch (call->verb) {
  case BRELSE: give_up(index); break;
  case BSHARE: share(call, index); break;
  case BUNSHARE: model.buffers[index].sharers &= ~(1UL << running->id); break;
  case BPIN: block->superseded = block->latest; break;
  case BBELONGS: // while it passes from one file to another, neither's flush need cover
                 // it
    if (block->inum != call->blocks[0].blkno)
      block->for_file = 0;
    break;
  case BUNPIN:
    if (!block->pinned)
      script_error(script_now, call->line, "%s calls %s on a block that is not locked",
                   WHO);
    block->pinned = false;
    OWN->pin = NULL;
    break;
  default: begin_write(call, index);
  }
}

static void end_use(const struct call *call)
{
  int index = view_index(OWN->bp);

  if (OWN->block) {
    end_write(call);
  } else if (call->verb == BPIN) {
    end_pin(index, model_of(model.buffers[index].block));
  } else if (call->verb == BBELONGS) {
    struct block_model *block = model_of(model.buffers[index].block);
    block->inum = call->blocks[0].blkno;
    block->for_file = block->latest + 1;
  }
}

// The newest version of the block that a flush of its device would have to cover now.
static uint version_due(const struct call *call, const struct block_model *block)
{
  if (call->verb == BFLUSH)
    return block->handed_in;
  return block->inum == call->blocks[0].blkno ? MIN(block->handed_in, block->for_file)
                                              : 0;
}

static void begin_flush(const struct call *call)
{
  OWN->ndue = model.nblocks;
  for (int i = 0; i < model.nblocks; i++)
    model.due[running->id][i] = model.blocks[i].block.dev == call->blocks[0].dev
                                    ? version_due(call, &model.blocks[i])
                                    : 0;
}

static void end_flush(const struct call *call)
{
  const uint *due = model.due[running->id];
  bool any_failed = false;

  for (int i = 0; i < model.nblocks; i++) {
    const struct block_model *block = &model.blocks[i];
    any_failed |= block->write_failed && block->block.dev == call->blocks[0].dev;
    if (i >= OWN->ndue || due[i] <= MAX(block->on_disk, block->superseded) ||
        block->forgotten || !version_due(call, block))
      continue;
    if (!(OWN->error && block->write_failed))
      broken(FLUSH_COMPLETE, "%s's %s returns %d, but block %s is not on the disk.", WHO,
             OWN->error, block_name(block->block));
  }
  if (OWN->error && !any_failed)
    broken(HONEST_RESULT, "%s's %s returns an error, but no write failed.", WHO);
}

static void begin_forget(const struct call *call)
{
  if (call->verb == BFORGET)
    model_of(call->blocks[0])->forgotten = true;
  for (int i = 0; i < model.nblocks && call->verb == BINVAL; i++)
    model.blocks[i].forgotten |= is_covered(call, model.blocks[i].block);
}

static void end_forget(const struct call *call)
{
  for (int i = 0; i < view_count(); i++)
    if (is_covered(call, view_block(i)) && !(view_flags(i) & B_LOCKED) &&
        (view_flags(i) & (B_VALID | B_BUSY)))
      broken(FORGETS, "%s's %s returns, but block %s is still in the pool.", WHO,
             block_name(view_block(i)));
}

// ---- The three parts ----

static void begin_call(const struct call *call)
{
  thread_enter(call);
  if (uses_buffer(call->verb))
    begin_use(call);
  else if (call->verb == BFLUSH || call->verb == BFLUSH_FILE)
    begin_flush(call);
  else if (call->verb == BBARRIER)
    begin_bbarrier(call->blocks[0].dev);
  else if (call->verb == BFORGET || call->verb == BINVAL)
    begin_forget(call);
  if (call_watcher)
    call_watcher();
}

__attribute__((noinline)) static struct buf *read_ahead(const struct call *call)
{
  uint ahead[call->nblocks];

  if (call->ahead)
    return breada(call->blocks[0].dev, call->blocks[0].blkno, call->ahead, call->nahead);
  for (int i = 1; i < call->nblocks; i++)
    ahead[i - 1] = call->blocks[i].blkno;
  return breada(call->blocks[0].dev, call->blocks[0].blkno, ahead, call->nblocks - 1);
}

static void invoke(void)
{
  const struct call *call = running->call;
  struct caller_model *own = OWN;
  uint dev = call->blocks[0].dev, number = call->blocks[0].blkno;

  switch (call->verb) {
  case GETBLK: own->bp = getblk(dev, number); break;
  case BREAD: own->bp = bread(dev, number); break;
  case BREADA: own->bp = read_ahead(call); break;
  case GETEBLK: own->bp = geteblk(); break;
  case BRELSE: brelse(own->bp); break;
  case BWRITE: own->error = bwrite(own->bp); break;
  case BAWRITE: bawrite(own->bp); break;
  case BDWRITE: bdwrite(own->bp); break;
  case BPIN: bpin(own->bp); break;
  case BUNPIN: bunpin(own->bp); break;
  case BBELONGS: bbelongs(own->bp, number); break;
  case BSHARE: bshare(own->bp); break;
  case BUNSHARE: bunshare(own->bp); break;
  case BFLUSH: own->error = bflush(dev); break;
  case BFLUSH_FILE: own->error = bflush_file(dev, number); break;
  case BBARRIER: own->error = bbarrier(dev); break;
  case BINVAL: binval(dev); break;
  case BFORGET: bforget(dev, number); break;
  case BDROP: bdrop(dev); break;
  case BDFLUSH_WAKE: bdflush_wake(); break;
  default: bdflush();
  }
}

static void end_call(const struct call *call)
{
  if (OWN->error != 0 && OWN->error != -EIO)
    broken(HONEST_RESULT, "%s's %s returns %d, which is neither 0 nor -EIO.", WHO,
           OWN->error);
  failed_calls += OWN->error || (gets_buffer(call->verb) && !OWN->bp);

  if (gets_buffer(call->verb))
    end_get(call);
  else if (uses_buffer(call->verb))
    end_use(call);
  else if (call->verb == BFLUSH || call->verb == BFLUSH_FILE)
    end_flush(call);
  else if (call->verb == BBARRIER)
    end_bbarrier(call->blocks[0].dev, OWN->error);
  else
    end_forget(call);

  struct caller_model was = *OWN;
  memset(OWN, 0, sizeof *OWN);
  OWN->lacks_buffer = was.lacks_buffer && !running->process->open;
  OWN->pin = was.pin;
}

// After a read has failed, the calls that would have used its buffer are left out.
static bool is_left_out(const struct call *call)
{
  return uses_buffer(call->verb) && OWN->lacks_buffer && call->nblocks == 0;
}

void process_step(void)
{
  const struct process *process = running->process;
  const struct call *call =
      in_call(running) ? running->call : &process->calls[running->next_call++];

  if (in_call(running) || !is_left_out(call)) {
    if (!in_call(running))
      begin_call(call);
    thread_go_on(invoke);
    if (!in_call(running))
      end_call(call);
  }
  if (!in_call(running) && !process->open && running->next_call == process->ncalls)
    running->state = FINISHED;
}
