// Writes the record that record.h defines. When it is full, later events are only
// counted.
#include "sys/trace.h"
#include "arch/machine.h"
#include "lib/string.h"
#include "mm/page.h"
#include "proc/sched.h"
#include "sys/callers.h"
#include "sys/record.h"

#define TEXT_SIZE 2048

// Its lock comes after every other.
static struct {
  struct spinlock lock;
  struct record_header *header;
  char *text;
  uint text_used;
  struct bufinfo *start;
  struct event *events, overflow;
  uint capacity;
  struct event *open; // the last to name a buffer, which may still be changing
  const struct buf *open_buffer;

  // A barrier is not in the pool, so bwaits_for does not know its channel.
  struct barrier {
    const struct buf *request; // while the disk has it
    const struct proc *sleeper;
  } barriers[NDEV];
} trace = {.lock = {.name = "trace"}};

static void add_text(const char *key, const char *value)
{
  assert(trace.text_used + strlen(key) + strlen(value) + 2 <= TEXT_SIZE);
  memcpy(trace.text + trace.text_used, key, strlen(key));
  trace.text_used += strlen(key);
  trace.text[trace.text_used++] = ' ';
  memcpy(trace.text + trace.text_used, value, strlen(value) + 1);
  trace.text_used += strlen(value) + 1;
}

bool trace_init(uint capacity)
{
  struct bstat pool;
  bstat(&pool);
  trace.header =
      alloc_forever(sizeof(struct record_header) + TEXT_SIZE +
                    pool.nbuf * sizeof(struct bufinfo) + capacity * sizeof(struct event));
  if (!trace.header)
    return false;
  *trace.header = new_record(pool.nbuf, pool.nhash, machine.timebase, TEXT_SIZE);
  trace.text = memset(trace.header + 1, 0, TEXT_SIZE);
  trace.start = (struct bufinfo *)(trace.text + TEXT_SIZE);
  trace.events = (struct event *)(trace.start + pool.nbuf);
  trace.capacity = capacity;

  name_the_numbers(add_text);
  add_text("source", "kernel");
  callers_init();
  for (uint call = 1; caller_name(call); call++)
    add_text("call", caller_name(call));
  return true;
}

static void close_event(void)
{
  if (trace.open)
    trace.open->after = bdescribe(trace.open_buffer);
  trace.open = NULL;
}

static struct event *new_event(enum event_kind kind, uint dev, uint blkno)
{
  struct event *event = &trace.overflow;
  if (trace.header->count < trace.capacity)
    event = &trace.events[trace.header->count++];
  else
    trace.header->lost++;
  *event = (struct event){.time = csr_read(time),
                          .pid = current->pid,
                          .kind = kind,
                          .call = outermost_caller(__builtin_frame_address(0)),
                          .hart = current->hart,
                          .in_interrupt = current->in_interrupt,
                          .dev = dev,
                          .blkno = blkno,
                          .after.index = BUF_NONE};
  memcpy(event->name, current->name, sizeof event->name);
  return event;
}

// The caller holds the cache's lock, so the previous change is complete.
static struct event *new_buffer_event(enum event_kind kind, uint dev, uint blkno,
                                      const struct buf *bp)
{
  close_event();
  trace.open_buffer = bp;
  return trace.open = new_event(kind, dev, blkno);
}

static void add_request(const struct buf *first)
{
  if (!bwatcher)
    return; // this comes without the cache's lock, so the trace may just have stopped
  if (first->flags & B_BARRIER) {
    new_event(EV_REQUEST, first->dev, NO_BLOCK)->op = OP_FLUSH;
    trace.barriers[first->dev].request = first;
    return;
  }
  struct event *event = new_event(EV_REQUEST, first->dev, first->blkno);
  event->op = first->flags & B_READ ? OP_READ : OP_WRITE;
  for (const struct buf *bp = first; bp; bp = bp->merged)
    event->count++;
}

static void watch_cache(enum event_kind kind, uint dev, uint blkno, const struct buf *bp)
{
  if (kind == EV_QUEUE && (bp->flags & B_BARRIER))
    return; // it may yet be called off; if not, its request is recorded
  acquire(&trace.lock);
  if (kind == EV_REQUEST) {
    add_request(bp);
  } else if (!bp) {
    new_event(kind, dev, blkno);
  } else if (bp->flags & B_BARRIER) {
    new_event(kind, dev, NO_BLOCK);
    trace.barriers[dev].request = NULL;
  } else if (!trace.open || trace.open_buffer != bp ||
             !joins(trace.open, kind, current->pid, dev, blkno)) {
    new_buffer_event(kind, dev, blkno, bp);
  }
  release(&trace.lock);
}

// The event, if this sleep or wakeup is about a barrier.
static struct event *new_barrier_wait(const struct proc *sleeper, bool woken)
{
  for (uint dev = 0; dev < NDEV; dev++) {
    struct barrier *barrier = &trace.barriers[dev];
    if (woken ? barrier->sleeper == sleeper
              : barrier->request && sleeper->channel == &barrier->request->io) {
      barrier->sleeper = woken ? NULL : sleeper;
      return new_event(woken ? EV_WAKE : EV_SLEEP, dev, NO_BLOCK);
    }
  }
  return NULL;
}

static void watch_sleeper(const struct proc *sleeper, bool woken)
{
  const struct buf *bp;
  enum wait_kind waits_for = bwaits_for(sleeper->channel, &bp);
  struct event *event;

  acquire(&trace.lock);
  if (waits_for == WAITS_ELSEWHERE) {
    event = new_barrier_wait(sleeper, woken);
    waits_for = WAITS_FOR_DISK;
  } else if (!bp) {
    event = new_event(woken ? EV_WAKE : EV_SLEEP, NODEV, NO_BLOCK);
  } else if (woken) {
    event = new_event(EV_WAKE, bp->dev, bp->blkno);
  } else { // it may have marked the buffer wanted
    event = new_buffer_event(EV_SLEEP, bp->dev, bp->blkno, bp);
  }
  if (event) {
    event->waits_for = waits_for;
    event->sleeper_pid = sleeper->pid;
    memcpy(event->sleeper, sleeper->name, sizeof event->sleeper);
  }
  release(&trace.lock);
}

static void record_start(const struct bufinfo *info, void *unused)
{
  (void)unused;
  trace.start[info->index] = *info;
}

static void set_watchers(void *on)
{
  acquire(&trace.lock);
  close_event();
  if (on)
    trace.header->count = trace.header->lost = 0;
  memset(trace.barriers, 0, sizeof trace.barriers);
  bwatcher = on ? watch_cache : NULL;
  sleep_watcher = on ? watch_sleeper : NULL;
  release(&trace.lock);
}

static void print_summary(void)
{
  const struct record_header *header = trace.header;
  printf("trace: stopped; %u events, %lu lost. QEMU's monitor saves them with "
         "`pmemsave 0x%lx %ld trace.bin`\n",
         header->count, header->lost, physical(header),
         (const char *)&trace.events[header->count] - (const char *)header);
}

void trace_toggle(void)
{
  if (!trace.header) {
    printf("trace: boot with trace=EVENTS first, or use `make trace`\n");
  } else if (!bwatcher) {
    binspect(record_start, set_watchers, &trace);
    printf("trace: started, at 0x%lx\n", physical(trace.header));
  } else {
    binspect(NULL, set_watchers, NULL);
    print_summary();
  }
}
