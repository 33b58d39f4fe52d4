// The thread table, and a process's life from creation to its parent's wait.
#include "arch/trap.h"
#include "lib/string.h"
#include "mm/page.h"
#include "proc/sched.h"
#include "proc/sleep.h"

#define NKTHREAD 11 // bdflush, update, halt, and a commit for each disk

// Processes first, so init is threads[0]; then the kernel's threads.
static struct proc threads[NPROC + NKTHREAD];
static int last_pid;

void proc_init(void)
{
  sleep_init();
  for (size_t i = 0; i < LENGTH(threads); i++) {
    threads[i].stack = alloc_forever(KSTACK_SIZE);
    assert(threads[i].stack);
  }
}

static struct proc *find_pid(int pid)
{
  for (struct proc *p = threads; p < threads + NPROC; p++)
    if (p->state != UNUSED && p->pid == pid)
      return p;
  return NULL;
}

static int unused_pid(void)
{
  do
    last_pid = last_pid % __INT_MAX__ + 1;
  while (find_pid(last_pid));
  return last_pid;
}

// A new thread's first instructions. Like any other, it is switched to with proc_lock.
static void thread_begin(void)
{
  __asm__(".cfi_undefined ra"); // where GDB's backtraces end
  release(&proc_lock);
  current->start();
  panic("thread returned");
}

// A dead orphan only waits for init to discard it, and init's hart may be slow to. So in
// a full table it gives way at once.
static struct proc *free_slot(struct proc *first, size_t count)
{
  struct proc *dead_orphan = NULL;
  for (struct proc *p = first; p < first + count; p++) {
    if (p->state == UNUSED)
      return p;
    if (p->state == ZOMBIE && p->adopted)
      dead_orphan = p;
  }
  return dead_orphan;
}

static struct proc *new_thread(bool is_process, const char *name, void (*start)(void))
{
  acquire(&proc_lock);
  struct proc *p =
      is_process ? free_slot(threads, NPROC) : free_slot(threads + NPROC, NKTHREAD);
  if (!p) {
    release(&proc_lock);
    return NULL;
  }
  struct trapframe *frame = (struct trapframe *)((char *)p->stack + KSTACK_SIZE) - 1;
  *p = (struct proc){
      .frame = frame,
      .state = NEW,
      .queue = LIST_INIT(p->queue),
      .pid = is_process ? unused_pid() : 0,
      .parent = is_process ? current : NULL,
      .killed = is_process && current->killed, // or a job could outrun Ctrl-C by forking
      .context = {.ra = (uint64)thread_begin, .sp = (uint64)frame},
      .held = &proc_lock,
      .interrupts_were_on = true,
      .stack = p->stack,
      .start = start,
  };
  strlcpy(p->name, name, sizeof p->name);
  p->stack[0] = STACK_CANARY;
  release(&proc_lock);
  return p;
}

struct proc *proc_create(const char *name, void (*start)(void))
{
  return new_thread(true, name, start);
}

void proc_launch(struct proc *p)
{
  acquire(&proc_lock);
  make_runnable(p);
  release(&proc_lock);
}

void proc_discard(struct proc *p)
{
  acquire(&proc_lock);
  p->state = UNUSED;
  release(&proc_lock);
}

void kthread_start(const char *name, void (*start)(void))
{
  struct proc *p = new_thread(false, name, start);
  assert(p);
  proc_launch(p);
}

void proc_replace_space(struct space space)
{
  struct space old = current->space;

  // A switch in between would leave the old table active on this hart.
  interrupts_off();
  current->space = space;
  space_activate(&space);
  interrupts_on();
  space_destroy(&old);
}

static bool is_child(const struct proc *p)
{
  return p->state != UNUSED && p->parent == current;
}

void proc_exit(int status)
{
  struct proc *init = &threads[0];

  acquire(&proc_lock);
  offer_this_hart();
  wakeup_locked(current->parent);
  for (struct proc *p = threads; p < threads + NPROC; p++) {
    if (is_child(p)) {
      p->parent = init;
      p->adopted = true;
      wakeup_locked(init);
    }
  }
  // The parent needs proc_lock to see this, and by then we are off our stack.
  current->exit_status = status;
  current->state = ZOMBIE;
  schedule();
  panic("a zombie ran");
}

// Frees a child that has exited. Returns its pid, or 0 if all are still alive.
static int reap(int *status)
{
  int result = -ECHILD;
  for (struct proc *p = threads; p < threads + NPROC; p++) {
    if (!is_child(p))
      continue;
    if (p->state == ZOMBIE) {
      *status = p->exit_status;
      p->state = UNUSED;
      return p->pid;
    }
    result = 0;
  }
  return result;
}

int proc_wait(int *status)
{
  int result;
  acquire(&proc_lock);
  do {
    result = reap(status);
  } while (result == 0 && (result = sleep_killable(current, &proc_lock)) == 0);
  release(&proc_lock);
  return result;
}

// The victim exits on its way back to user mode. A sleep for the disk or for a buffer is
// not cut short, so it always leaves the cache and the file system in order.
static void kill(struct proc *p)
{
  p->killed = true;
  if (p->state == SLEEPING && p->killable)
    wake(p);
}

int proc_kill(int pid)
{
  if (pid == 1)
    return -EPERM;
  acquire(&proc_lock);
  struct proc *p = find_pid(pid);
  if (p)
    kill(p);
  release(&proc_lock);
  return p ? 0 : -ESRCH;
}

// The shell is the child that init itself made. It leaves its background jobs to init,
// as xv6's does, so its descendants are the foreground job.
static bool in_foreground(const struct proc *p)
{
  const struct proc *init = &threads[0], *eldest = p;

  if (p == init || p->state == UNUSED || p->state == ZOMBIE)
    return false;
  while (eldest->parent != init)
    eldest = eldest->parent;
  return eldest != p && !eldest->adopted;
}

bool proc_kill_foreground(void)
{
  bool found = false;

  acquire(&proc_lock);
  for (struct proc *p = threads; p < threads + NPROC; p++) {
    if (in_foreground(p)) {
      kill(p);
      found = true;
    }
  }
  release(&proc_lock);
  return found;
}

int proc_count(void)
{
  int count = 0;
  acquire(&proc_lock);
  for (struct proc *p = threads; p < threads + NPROC; p++)
    count += p->state != UNUSED;
  release(&proc_lock);
  return count;
}

void proc_for_each(void (*visit)(const struct proc *))
{
  for (size_t i = 0; i < LENGTH(threads); i++)
    if (threads[i].state != UNUSED)
      visit(&threads[i]);
}
