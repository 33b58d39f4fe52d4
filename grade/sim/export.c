// The cache's own notes say why a buffer changes, as in the kernel. Everything else is
// seen from outside, so code that makes no notes is still recorded.
#include <ctype.h>

#include "changes.h"
#include "export.h"
#include "sys/record.h"
#include "transfers.h"
#include "view.h"

#define MAX_NOTES 200 // in one move: an endless loop has made its point by then

static FILE *out;

static struct record {
  char *text;
  uint text_size;
  int nhash;
  struct pool start, shown; // before the events, and after those that are complete
  struct event *events;
  uint count, capacity;
  uint open; // the last event to name a buffer, from 1, while that may still be changing
} record;

// The move under way, and how things stood before it.
static struct {
  bool open;
  const struct proc *process; // NULL for an interrupt
  int ntransfers, nnotes;
  bool asleep[MAX_PROCESSES];
} current;

static void add_text(const char *key, const char *value)
{
  size_t size = strlen(key) + strlen(value) + 2;
  record.text = resize(record.text, record.text_size + size);
  snprintf(record.text + record.text_size, size, "%s %s", key, value);
  record.text_size += size;
}

// The name's number among those with this key. A new name gets the next.
static uint number_of(const char *key, const char *name)
{
  if (!*name)
    return 0;
  name += strlen(name) - MIN(strlen(name), MAX_NAME);
  uint number = 1;
  for (char *at = record.text; at < record.text + record.text_size;
       at += strlen(at) + 1) {
    if (strncmp(at, key, strlen(key)) != 0 || at[strlen(key)] != ' ')
      continue;
    if (strcmp(at + strlen(key) + 1, name) == 0)
      return number;
    number++;
  }
  add_text(key, name);
  return number;
}

// The pointer lasts until the next event is added.
static struct event *add_event(enum event_kind kind, struct block block)
{
  const struct proc *p = current.process;
  const char *call = !p ? "iodone" : p->call ? call_name(p->call) : "";

  if (record.count == record.capacity) {
    record.capacity = 2 * record.capacity + 64;
    record.events = resize(record.events, record.capacity * sizeof(struct event));
  }
  struct event *event = &record.events[record.count++];
  *event = (struct event){
      .time = record.count,
      .pid = p ? p->id + 1 : 0,
      .kind = kind,
      .in_interrupt = !p,
      .call = number_of("call", text("%.*s", (int)strcspn(call, " "), call)),
      .dev = block.dev,
      .blkno = block.blkno == BARRIER_BLKNO ? NO_BLOCK : block.blkno,
      .after.index = BUF_NONE};
  snprintf(event->name, sizeof event->name, "%s", p ? p->name : "idle");
  return event;
}

static struct event *open_event(void)
{
  return record.open ? &record.events[record.open - 1] : NULL;
}

// Gives the open event its buffer's new state, and adds a touch for any other change.
static void settle(void)
{
  static struct bufinfo changes[MAX_BUFFERS];
  struct event *open = open_event();
  int count = catch_up(&record.shown, open ? open->after.index : BUF_NONE, changes);

  if (open)
    open->after = changes[0];
  record.open = 0;
  for (const struct bufinfo *b = changes + (open != NULL); b < changes + count; b++)
    add_event(EV_TOUCH, (struct block){(uint)b->dev, b->blkno})->after = *b;
}

// `index` is the buffer that is about to change, or BUF_NONE.
static struct event *new_event(enum event_kind kind, struct block block, int index)
{
  if (index != BUF_NONE || !record.open)
    settle();
  struct event *event = add_event(kind, block);
  event->after.index = index;
  if (index != BUF_NONE)
    record.open = record.count;
  return event;
}

// As in the kernel, the flusher's wait for work is left out.
static void add_sleeper(enum event_kind kind, const struct proc *sleeper)
{
  int index = view_index(sleeper->channel);
  struct block block = {NODEV, 0};
  enum wait_kind waits_for = WAITS_FOR_DISK;

  if (index >= 0) {
    block = view_block(index);
    if (sleeper->channel == view_buffer(index))
      waits_for = WAITS_FOR_BUFFER;
  } else if (sleeper->call->verb == BBARRIER) {
    block = (struct block){sleeper->call->blocks[0].dev, BARRIER_BLKNO};
  } else if (sleeper->call->verb == BDFLUSH) {
    return;
  } else {
    waits_for = WAITS_FOR_ANY;
  }

  struct event *event = new_event(kind, block, kind == EV_SLEEP ? index : BUF_NONE);
  event->waits_for = waits_for;
  event->sleeper_pid = sleeper->id + 1;
  snprintf(event->sleeper, sizeof event->sleeper, "%s", sleeper->name);
  if (kind == EV_SLEEP)
    event->place = number_of("place", place_name(sleeper->pc));
}

static void add_wakeups(void)
{
  for (int id = 0; id < MAX_PROCESSES; id++) {
    if (current.asleep[id] && threads[id].state != ASLEEP)
      add_sleeper(EV_WAKE, &threads[id]);
    current.asleep[id] &= threads[id].state == ASLEEP;
  }
}

static void watch_cache(enum event_kind kind, uint dev, uint blkno, const struct buf *bp)
{
  int index = view_index(bp);
  bool barrier = bp && index < 0;
  if (kind == EV_REQUEST || kind == EV_DONE || barrier || ++current.nnotes > MAX_NOTES)
    return;

  add_wakeups();
  struct event *open = open_event();
  if (!open || open->after.index != index || !joins(open, kind, open->pid, dev, blkno))
    new_event(kind, (struct block){dev, blkno}, index);
}

static bool share_request(const struct transfer *first, const struct transfer *second)
{
  return !is_barrier(first) && first->bp->merged == second->bp;
}

static void add_requests(void)
{
  const struct transfer *end = transfers + ntransfers;

  for (const struct transfer *t = transfers + current.ntransfers; t < end;) {
    int count = 1;
    while (t + count < end && share_request(t + count - 1, t + count))
      count++;
    struct event *event = new_event(EV_REQUEST, t->block, BUF_NONE);
    event->op = is_barrier(t) ? OP_FLUSH : t->read ? OP_READ : OP_WRITE;
    event->count = is_barrier(t) ? 0 : count;
    t += count;
  }
}

static void take_start(void)
{
  if (record.start.nbuf == 0) {
    pool_take(&record.start);
    record.shown = record.start;
  }
}

static void begin_move(struct move move)
{
  bool ends = move.kind == END || move.kind == FAIL_TO_END;
  bool by_process = !ends && move.thread < MAX_PROCESSES;

  take_start();
  if (by_process && record.open)
    settle();
  bwatcher = watch_cache;
  current.open = true;
  current.process = by_process ? &threads[move.thread] : NULL;
  current.ntransfers = ntransfers;
  current.nnotes = 0;
  for (int id = 0; id < MAX_PROCESSES; id++)
    current.asleep[id] = threads[id].state == ASLEEP;
  if (ends) {
    new_event(EV_DONE, transfers[move.which].block, transfers[move.which].index);
    current.ntransfers--;
  }
}

// A handler may pause at a lock before it has acted on the end of its transfer.
static bool handler_has_yet_to_act(void)
{
  static struct pool now;

  if (!record.open || open_event()->kind != EV_DONE)
    return false;
  pool_take(&now);
  return memcmp(&now, &record.shown, sizeof now) == 0;
}

static void end_move(void)
{
  current.open = false;
  add_requests();
  add_wakeups();
  if (current.process && current.process->state == ASLEEP)
    add_sleeper(EV_SLEEP, current.process);
  if (!handler_has_yet_to_act())
    settle();
}

void export_open(const struct script *script, const char *source, const char *path)
{
  if (!path)
    return;
  if (!(out = fopen(path, "wb")))
    refuse("cannot create %s", path);
  record.nhash = script->nhash;
  name_the_numbers(add_text);
  add_text("source", source);
  add_text("title", *script->title ? script->title : script->name);
}

void export_move(struct move move)
{
  if (out)
    begin_move(move);
  make_move(move);
  if (out)
    end_move();
}

static void write_record(void)
{
  struct record_header header =
      new_record(record.start.nbuf, record.nhash, 0, record.text_size);
  header.count = record.count;

  fwrite(&header, sizeof header, 1, out);
  fwrite(record.text, 1, record.text_size, out);
  fwrite(record.start.buffers, sizeof(struct bufinfo), record.start.nbuf, out);
  if (record.count > 0)
    fwrite(record.events, sizeof(struct event), record.count, out);
  if (ferror(out) | fclose(out))
    refuse("cannot write the exported events");
}

void export_close(const struct fault *fault)
{
  if (!out)
    return;
  if (current.open) // a broken rule cut it short
    end_move();
  else if (fault->rule == NO_FAULT) // there may have been no move
    take_start();
  if (record.open)
    settle();
  if (fault->rule != NO_FAULT) {
    add_text("rule", rules[fault->rule].id);
    add_text("sentence", rules[fault->rule].sentence);
    add_text("detail", text("%c%s", toupper(fault->detail[0]), fault->detail + 1));
  }
  write_record();
  free(record.text);
  free(record.events);
  record = (struct record){0};
  out = NULL;
}

static struct outcome known;

static void drive(void)
{
  for (int i = 0; i < known.schedule.nmoves; i++)
    export_move(known.schedule.moves[i]);
}

// The first run finds which of the moves are possible, and how the schedule ends.
void export_schedule(const struct script *script, const struct schedule *schedule,
                     const char *path)
{
  known = *rerun(script, schedule);
  export_open(script, "check", path);
  run_schedule(script, (struct driver){drive, true, known.schedule.version});
  export_close(&known.fault);
}
