// When a transaction ends. log.c does the writing.
#include "fs/commit.h"
#include "arch/clock.h"
#include "bio/hints.h"
#include "dev/disk.h"
#include "fs/blockdev.h"
#include "fs/log.h"
#include "fs/mount.h"
#include "proc/proc.h"
#include "proc/sleep.h"

// A disk's thread sleeps on its journal's `next`, and those who wait for it on `ended`.

uint64 commit_ask(struct volume *vol, enum sync_kind kind, uint inum)
{
  struct commit *next = &vol->journal.next;

  assert(holding(&journal_lock));
  next->inum = !next->wanted || next->inum == inum ? inum : ALL_FILES;
  next->kind = MAX(next->kind, kind);
  next->wanted = true;
  wakeup(next);
  return vol->journal.begun + 1;
}

// One file's data can be written alone only if no metadata has changed.
static uint scope_of(const struct volume *vol, const struct commit *commit)
{
  return journal_locked(vol) > 0 ? ALL_FILES : commit->inum;
}

// Failures show later, as lost blocks.
static void write_data(const struct volume *vol, uint inum)
{
  if (inum == ALL_FILES)
    bflush(vol->dev);
  else
    bflush_file(vol->dev, inum);
}

// The work of a commit, done with the journal closed and its lock let go.
static int write_out(struct volume *vol, enum sync_kind kind, uint inum)
{
  const struct journal *j = &vol->journal;

  if (inum != ALL_FILES) {
    write_data(vol, inum);
    return bbarrier(vol->dev);
  }
  int error = log_commit(vol);
  bool crowded = j->capacity - j->count < MAX(j->capacity / 2, MAX_OP_BLOCKS);
  return !error && (kind != COMMIT || crowded) ? log_checkpoint(vol) : error;
}

// Whoever asks after this gets the commit that follows.
static struct commit begin_commit(struct journal *j)
{
  struct commit commit = j->next;
  j->next = (struct commit){0};
  j->begun++;
  return commit;
}

// Most of the data is written first, while operations can still run. Only what they write
// meanwhile, and the log, keep the journal closed. False if anything was not written.
static bool commit_mounted(struct volume *vol)
{
  struct journal *j = &vol->journal;

  uint inum = scope_of(vol, &j->next);
  release(&journal_lock);
  write_data(vol, inum);
  acquire(&journal_lock);

  uint locked = journal_close(vol);
  struct commit commit = begin_commit(j);
  inum = scope_of(vol, &commit);
  release(&journal_lock);
  int error = write_out(vol, commit.kind, inum);
  if (error)
    log_abort(vol);
  bool lost = bnext_lost(vol->dev, &(uint){0}); // a failed overwrite stops no commit
  acquire(&journal_lock);

  j->state = error ? FAILED : commit.kind == SHUT_DOWN ? READ_ONLY : WRITABLE;
  if (inum == ALL_FILES) {
    j->unsynced = false;
    j->since = clock_now();
  }
  journal_open(vol, locked);
  return !error && !lost;
}

static bool commit_otherwise(struct volume *vol)
{
  begin_commit(&vol->journal);
  if (vol->journal.state != UNMOUNTED)
    return vol->journal.state != FAILED;
  release(&journal_lock);
  int error = blockdev_sync(vol->dev);
  acquire(&journal_lock);
  return !error;
}

// Each thread takes the next disk. They are numbered without gaps.
static void committer(void)
{
  static uint taken;

  acquire(&journal_lock);
  struct volume *vol = &volumes[ROOTDEV + taken++];
  struct journal *j = &vol->journal;
  for (;;) {
    while (!j->next.wanted)
      sleep(&j->next, &journal_lock);
    bool whole = j->state == WRITABLE ? commit_mounted(vol) : commit_otherwise(vol);
    j->failures += !whole;
    j->ended++;
    wakeup(&j->ended);
  }
}

// What a caller needs to know of its request, in order to wait for it.
struct ticket {
  uint64 number;
  enum sync_kind kind;
  uint timeouts, failures; // until then
};

static struct ticket take_ticket(struct volume *vol, enum sync_kind kind, uint inum)
{
  acquire(&journal_lock);
  struct ticket ticket = {commit_ask(vol, kind, inum), kind, disk_timeouts(vol->dev),
                          vol->journal.failures};
  release(&journal_lock);
  return ticket;
}

static int await_commit(struct volume *vol, struct ticket ticket)
{
  struct journal *j = &vol->journal;
  int error = 0;

  acquire(&journal_lock);
  while (!error && j->ended < ticket.number) {
    if (ticket.kind == SHUT_DOWN)
      sleep(&j->ended, &journal_lock);
    else if (disk_timeouts(vol->dev) != ticket.timeouts)
      error = -EIO;
    else
      error = sleep_killable(&j->ended, &journal_lock);
  }
  // A checkpoint is asked for to make room, which a lost block does not prevent.
  bool failed =
      ticket.kind == CHECKPOINT ? j->state == FAILED : j->failures != ticket.failures;
  release(&journal_lock);
  return error ? error : failed ? -EIO : 0;
}

int sync_volume(struct volume *vol, enum sync_kind kind, uint inum)
{
  return await_commit(vol, take_ticket(vol, kind, inum));
}

// All are asked first, so that a slow disk delays no other.
int sync_volumes(enum sync_kind kind)
{
  struct ticket tickets[NDEV];
  uint end = ROOTDEV;
  int result = 0;

  for (; disk_blocks(end) > 0; end++)
    tickets[end] = take_ticket(&volumes[end], kind, ALL_FILES);
  for (uint dev = ROOTDEV; dev < end; dev++) {
    int error = await_commit(&volumes[dev], tickets[dev]);
    int earlier = blockdev_take_error(dev);
    result = result ? result : error ? error : earlier;
  }
  return result;
}

void start_syncing_volumes(void)
{
  for (uint dev = ROOTDEV; disk_blocks(dev) > 0; dev++)
    take_ticket(&volumes[dev], COMMIT, ALL_FILES);
}

// Commits old work, and empties the log of an idle disk.
static void look_at(struct volume *vol)
{
  struct journal *j = &vol->journal;
  uint age = bctl(BCTL_AGE, BCTL_GET) * TICK_HZ;
  bool old = j->state == WRITABLE && clock_now() - j->since >= age;

  if ((old && j->unsynced) || blockdev_has_older(vol->dev, age))
    commit_ask(vol, COMMIT, ALL_FILES);
  else if (old && !j->closed && j->count > 0)
    commit_ask(vol, CHECKPOINT, ALL_FILES);
  wakeup(&j->ended); // to see whether the disk has timed out
}

// It never waits for a disk or for a commit, so nothing can make it late.
static void update(void)
{
  for (;;) {
    clock_sleep(TICK_HZ);
    acquire(&journal_lock);
    for (uint dev = ROOTDEV; disk_blocks(dev) > 0; dev++)
      look_at(&volumes[dev]);
    journal_admit();
    release(&journal_lock);
    bdflush_wake();
  }
}

void commit_start(void)
{
  for (uint dev = ROOTDEV; disk_blocks(dev) > 0; dev++)
    kthread_start("commit", committer);
  kthread_start("update", update);
}
