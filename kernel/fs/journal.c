// Who may run an operation, and what it adds to the transaction.
//
// Operations begin in the order of their arrival. Whoever makes room lets the waiters in,
// on their behalf. They count as open before they have even run, so a commit that comes
// straight after another cannot shut them out again.
#include "fs/journal.h"
#include "arch/clock.h"
#include "dev/disk.h"
#include "fs/commit.h"
#include "fs/log.h"
#include "fs/mount.h"
#include "lib/string.h"
#include "proc/sleep.h"

struct spinlock journal_lock = {.name = "journal"};

// One budget of B_LOCKED buffers serves all disks. The rest of the pool keeps moving, so
// a commit can always get a buffer for its own writes.
static struct {
  uint limit;
  uint locked;
  uint reserved;
} budget;

// A place in line, on the stack of one who waits to begin an operation.
struct waiter {
  struct list link; // until it has its answer
  const struct op *op;
  uint timeouts; // of its disk, before it came
  int error;
};
static struct list line = LIST_INIT(line);

void journal_init(uint nbuf)
{
  budget.limit = MAX(nbuf / 2, MIN_NBUF - 4);
}

uint journal_locked(const struct volume *vol)
{
  return vol->journal.state == WRITABLE ? vol->journal.count - vol->journal.committed : 0;
}

// Every disk that has locked buffers is asked, since any one of them may be slow.
static void ask_for_buffers(void)
{
  for (struct volume *vol = volumes; vol < volumes + NDEV; vol++)
    if (!vol->journal.closed && journal_locked(vol) > 0)
      commit_ask(vol, COMMIT, ALL_FILES);
}

// Whether the operation fits, with `promised` buffers left for those ahead of it. If only
// a commit can make room, it asks for one. Otherwise the end of an operation may: most
// use less than they reserve.
static bool has_room(const struct op *op, uint promised)
{
  const struct journal *j = &op->vol->journal;

  if (j->count + op->credits > j->capacity)
    commit_ask(op->vol, COMMIT, ALL_FILES);
  else if (budget.locked + op->credits > budget.limit)
    ask_for_buffers();
  return j->count + j->reserved + op->credits <= j->capacity &&
         budget.locked + budget.reserved + promised + op->credits <= budget.limit;
}

static void enter(const struct op *op)
{
  struct journal *j = &op->vol->journal;

  j->operations++;
  j->reserved += op->credits;
  budget.reserved += op->credits;
  j->since = j->unsynced ? j->since : clock_now();
  j->unsynced = true;
}

static void answer(struct waiter *waiter, int error)
{
  if (!error)
    enter(waiter->op);
  waiter->error = error;
  list_remove(&waiter->link);
  wakeup(waiter);
}

// A waiter holds up those behind it on its own disk. Other disks may pass it, but only
// with buffers that it will not need.
void journal_admit(void)
{
  bool held_up[NDEV] = {false};
  uint promised = 0;

  list_for_each (waiter, &line, struct waiter, link) {
    const struct volume *vol = waiter->op->vol;
    if (vol->journal.state != WRITABLE) {
      answer(waiter, -EROFS);
    } else if (disk_timeouts(vol->dev) != waiter->timeouts) {
      answer(waiter, -EIO);
    } else if (held_up[vol->dev]) {
      continue;
    } else if (!vol->journal.closed && has_room(waiter->op, promised)) {
      answer(waiter, 0);
    } else {
      held_up[vol->dev] = true;
      promised += waiter->op->credits;
    }
  }
}

int begin_op(struct op *op, struct volume *vol, uint blocks)
{
  struct waiter me = {LIST_INIT(me.link), op, disk_timeouts(vol->dev), 0};

  assert(blocks <= MAX_OP_BLOCKS);
  *op = (struct op){.vol = vol, .credits = blocks};
  acquire(&journal_lock);
  list_push_tail(&line, &me.link);
  journal_admit();
  while (list_linked(&me.link))
    sleep(&me, &journal_lock);
  release(&journal_lock);
  return me.error;
}

int end_op(struct op *op, int result)
{
  struct journal *j = &op->vol->journal;

  acquire(&journal_lock);
  j->operations--;
  j->reserved -= op->credits;
  budget.reserved -= op->credits;
  if (j->closed && j->operations == 0)
    wakeup(&j->operations);
  journal_admit();
  release(&journal_lock);
  int error = op->disk_full ? sync_volume(op->vol, CHECKPOINT, ALL_FILES) : 0;
  return error ? error : result;
}

uint journal_close(struct volume *vol)
{
  vol->journal.closed = true;
  while (vol->journal.operations > 0)
    sleep(&vol->journal.operations, &journal_lock);
  return journal_locked(vol);
}

void journal_open(struct volume *vol, uint unlocked)
{
  vol->journal.closed = false;
  budget.locked -= unlocked;
  journal_admit();
}

static void add_to_transaction(struct op *op, struct buf *bp)
{
  struct journal *j = &op->vol->journal;

  if (!bpin(bp))
    return;
  acquire(&journal_lock);
  assert(op->credits > 0 && j->count < j->capacity);
  j->home[j->count++] = bp->blkno;
  op->credits--;
  j->reserved--;
  budget.reserved--;
  budget.locked++;
  release(&journal_lock);
}

int op_pin(struct op *op, uint blkno, struct buf **result)
{
  if (bitset_has(&op->vol->shared, blkno))
    return -EUCLEAN;
  struct buf *bp = bread(op->vol->dev, blkno);
  if (!bp)
    return -EIO;
  if (op->credits == 0 && !(bp->flags & B_LOCKED)) {
    brelse(bp);
    return -EAGAIN;
  }
  add_to_transaction(op, bp);
  if (result)
    *result = bp;
  else
    brelse(bp);
  return 0;
}

void op_pin_new(struct op *op, uint blkno)
{
  struct buf *bp = getblk(op->vol->dev, blkno);
  memset(bp->data, 0, BSIZE);
  add_to_transaction(op, bp);
  brelse(bp);
}

struct buf *op_buffer(const struct op *op, uint blkno)
{
  struct buf *bp = getblk(op->vol->dev, blkno);
  assert(bp->flags & B_LOCKED);
  return bp;
}

enum journal_state journal_state(struct volume *vol)
{
  acquire(&journal_lock);
  enum journal_state state = vol->journal.state;
  release(&journal_lock);
  return state;
}

void journal_set_state(struct volume *vol, enum journal_state state)
{
  acquire(&journal_lock);
  vol->journal.state = state;
  release(&journal_lock);
}
