// The console's special keys. They work from the interrupt handler, so they need no shell
// and no program on the disk. Ctrl-P takes none of the cache's locks, so it works when
// the cache is stuck.
#include "arch/layout.h"
#include "bio/inspect.h"
#include "dev/console.h"
#include "fs/log.h"
#include "proc/sched.h"
#include "sys/sys.h"
#include "sys/trace.h"

// A flush request is not in the pool, but on the stack of the thread that made it.
static bool waits_on_own_stack(const struct proc *p)
{
  return (size_t)p->channel - (size_t)p->stack < KSTACK_SIZE &&
         p->gave_up != journal_lock.name;
}

// Outside the cache, the lock that a sleeper gave up says enough.
static void show_reason(const struct proc *p)
{
  const struct buf *bp;

  switch (bwaits_for(p->channel, &bp)) {
  case WAITS_FOR_ANY: printf(" for any buffer"); break;
  case WAITS_FOR_BUFFER:
    printf(" for block %u of disk %d", bp->blkno, (int)bp->dev);
    break;
  case WAITS_FOR_DISK:
    printf(" for disk %d to %s block %u", (int)bp->dev,
           bp->flags & B_READ ? "read" : "write", bp->blkno);
    break;
  case WAITS_ELSEWHERE:
    if (p->gave_up == proc_lock.name)
      printf(" for %s", p->channel == p ? "a child" : "a mutex");
    else if (waits_on_own_stack(p))
      printf(" for a disk to flush");
    else if (p->gave_up) // not yet, if it is only now going to sleep
      printf(" on the %s", p->gave_up);
  }
}

static void show_thread(const struct proc *p)
{
  static const char *const states[] = {
      [UNUSED] = "gone",     [NEW] = "new",           [RUNNABLE] = "runnable",
      [RUNNING] = "running", [SLEEPING] = "sleeping", [ZOMBIE] = "zombie",
  };
  enum proc_state state = p->state;
  const char *held = __atomic_load_n(&p->held_name, __ATOMIC_RELAXED);

  printf("%5d %-15s %s", p->pid, p->name, states[state]);
  if (state == SLEEPING)
    show_reason(p);
  if (state == RUNNING)
    printf(" on hart %d", p->hart);
  if (state == RUNNING && held && p != current)
    printf(", holding spinlock \"%s\"", held);
  printf("\n");
}

static void list_threads(void)
{
  printf("\n  pid name            state\n");
  proc_for_each(show_thread);
  printf("  (end of list)\n");
}

static void end_job(void)
{
  printf("^C\n"); // first, since the shell may prompt at once
  console_cancel(proc_kill_foreground());
}

static void sync_and_halt(void)
{
  halt(0);
}

// Syncing sleeps, which an interrupt handler must not, so a thread does it.
static void start_halting(void)
{
  static bool started;

  printf("\nbio6: syncing, and then halting\n");
  if (!started)
    kthread_start("halt", sync_and_halt);
  started = true;
}

bool special_key(int key)
{
  switch (key) {
  case CTRL('C'): end_job(); return true;
  case CTRL('P'): list_threads(); return true;
  case CTRL('T'): trace_toggle(); return true;
  case CTRL('X'): start_halting(); return true;
  default: return false;
  }
}
