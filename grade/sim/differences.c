// The changes come from comparing what was with what is, so they are true of any code.
// The writes only say which lines made them.
#include "differences.h"
#include "blame.h"
#include "fiber.h"
#include "memory.h"
#include "story.h"
#include "view.h"

// The first and the last of the lines that wrote to something.
struct span {
  struct site first, last;
};

static struct snapshot last, now;
static struct header {
  struct span span;
  bool delayed; // on that list
  bool relinked, otherwise_changed;
} headers[MAX_POOL];

// A variable, or a word that is in none.
static struct written {
  const char *start;
  size_t size;
  char *was;
  struct span span;
} written[64];
static size_t nwritten;

#define CONSTANT(flag, word) #flag,
static const char *const flag_names[] = {BUF_FLAGS(CONSTANT)};

// Where the given code changes these, the lines about a transfer already say so.
#define OF_TRANSFERS (B_READ | B_ASYNC | B_ERROR | B_AHEAD)

#define WITHIN(address, object) ((size_t)(address) - (size_t) & (object) < sizeof(object))

static bool is_delayed(int index)
{
  const struct list *link = &view_buffer(index)->dirty;
  return link->next && link->next != link;
}

void differences_begin(void)
{
  view_take(&last);
  for (int i = 0; i < last.nbuf; i++)
    headers[i] = (struct header){.delayed = is_delayed(i)};
  nwritten = 0;
}

// ---- The writes ----

// The student's lines matter more than any others.
static void extend(struct span *span, struct site site)
{
  if (is_students(span->last) && !is_students(site))
    return;
  if (!span->first.at || strcmp(span->first.at->function, site.at->function) != 0)
    span->first = site;
  span->last = site;
}

static void note_bytes(struct site site, const void *start, size_t size)
{
  struct written *w = written;

  while (w < written + nwritten && w->start != start)
    w++;
  if (w == written + LENGTH(written))
    return;
  if (w == written + nwritten) {
    *w = (struct written){start, size, .was = memcpy(resize(w->was, size), start, size)};
    nwritten++;
  }
  w->span = (struct span){site, site};
}

// A snapshot shows these, or else they go with what it shows.
static bool is_in_snapshot(const struct buf *bp, const void *address)
{
  return WITHIN(address, bp->flags) || WITHIN(address, bp->dev) ||
         WITHIN(address, bp->blkno) || WITHIN(address, bp->hash) ||
         WITHIN(address, bp->free) || WITHIN(address, bp->dirty);
}

static void note_header(struct site site, int index, const void *address)
{
  const struct buf *bp = view_buffer(index);

  extend(&headers[index].span, site);
  headers[index].relinked |= WITHIN(address, bp->free);
  headers[index].otherwise_changed |=
      is_students(site) && !site.callee && !is_in_snapshot(bp, address);
}

// Of bcache and of memory without a name, the given code's bookkeeping is left out.
void differences_note_write(struct site site, const void *address)
{
  const struct variable *variable = memory_variable(address);
  bool by_student = is_students(site) && !site.callee;
  int index = view_index(address), fiber = fiber_at(address);

  if (index >= 0)
    note_header(site, index, address);
  else if (WITHIN(address, bcache.wanted))
    note_bytes(site, &bcache.wanted, sizeof bcache.wanted);
  else if (WITHIN(address, bcache.ndirty) && by_student)
    note_bytes(site, &bcache.ndirty, sizeof bcache.ndirty);
  else if (WITHIN(address, bcache.dirty_serial) && by_student)
    note_bytes(site, &bcache.dirty_serial, sizeof bcache.dirty_serial);
  else if (WITHIN(address, bcache.devs) && by_student)
    note_bytes(site, &bcache.devs, sizeof bcache.devs);
  else if (variable && !WITHIN(address, bcache) && !is_statistic(address))
    note_bytes(site, variable->start, variable->size);
  else if (!variable && fiber != running->id && (fiber >= 0 || by_student))
    note_bytes(site, (const char *)address - (size_t)address % sizeof(uint64),
               sizeof(uint64));
}

// ---- The lines ----

static void tell_span(struct span span, const char *what, const char *words)
{
  if (!span.last.at) // an atomic operation did it
    span.first = span.last = site_of(running);
  const struct place *from = span.first.at, *to = span.last.at;
  add_to_story(from && from->line < to->line ? text("%s-%d", line_name(from), to->line)
                                             : line_name(to),
               words);
  blame_note_change(span.last, what);
}

static const char *buffer_with(struct block block)
{
  return block.dev == NODEV ? "an empty buffer"
                            : text("block %s's buffer", block_name(block));
}

static const char *name_of(const struct written *w)
{
  const struct variable *variable = memory_variable(w->start);
  int fiber = fiber_at(w->start);

  if (WITHIN(w->start, bcache))
    return WITHIN(w->start, bcache.wanted)   ? "bcache.wanted"
           : WITHIN(w->start, bcache.ndirty) ? "bcache.ndirty"
           : WITHIN(w->start, bcache.devs)   ? "bcache.devs"
                                             : "bcache.dirty_serial";
  if (variable)
    return text("`%s`", variable_name(variable));
  return fiber >= 0 ? text("a record on %s's stack", threads[fiber].name)
                    : "memory from alloc_forever";
}

// NULL unless it is plainly one number, or points to a buffer. Types are not known here.
static const char *value_of(const struct written *w)
{
  uint64 value = 0;

  if (w->size > sizeof value || !memory_variable(w->start))
    return NULL;
  memcpy(&value, w->start, w->size);
  int index = view_index((const void *)value);
  if (w->size == sizeof value && index >= 0)
    return buffer_with(view_block(index));
  if (w->size == sizeof(int) && (int)value > -4096 && (int)value < 0)
    return text("%d", (int)value);
  return value <= 0xffff && (w->size != 2 || value <= 0xff) ? text("%u", (uint)value)
                                                            : NULL;
}

static void tell_written(const struct written *w, struct line *told)
{
  const char *name = name_of(w), *value = value_of(w);

  if (memcmp(w->was, w->start, w->size) == 0 || strcmp(name, told->text) == 0)
    return;
  snprintf(told->text, sizeof told->text, "%s", name);
  tell_span(w->span, name,
            WITHIN(w->start, bcache.wanted)
                ? text("%s %s", bcache.wanted ? "sets" : "clears", name)
            : value ? text("sets %s to %s", name, value)
                    : text("changes %s", name));
}

static void add_flags(struct line *line, const char *verb, uint flags)
{
  struct line names = {""};
  for (size_t bit = 0; bit < LENGTH(flag_names); bit++) {
    if (flags >> bit & 1)
      add_word(&names, flag_names[bit]);
    flags &= ~(1U << bit);
  }
  if (flags) // a design's own
    add_word(&names, text("%#x", flags));
  if (*names.text)
    add_word(line, text("%s %s;", verb, names.text));
}

static const char *where_listed(const struct order *free, int index)
{
  if (free->count == 1)
    return "on the empty free list";
  if (free->buffers[0] == index)
    return "at the head of the free list";
  return free->buffers[free->count - 1] == index ? "at the tail of the free list"
                                                 : "back in the free list";
}

// True if it has gone to one end, past a buffer that is still on the list.
static bool has_moved(int index)
{
  const struct order *was = &last.free, *is = &now.free;

  if (!headers[index].relinked || is->count < 2 || was->count < 2)
    return false;
  int head = was->buffers[0], tail = was->buffers[was->count - 1];
  return (is->buffers[0] == index && head != index && now.buffers[head].listed &&
          is->buffers[is->count - 1] != head) ||
         (is->buffers[is->count - 1] == index && tail != index &&
          now.buffers[tail].listed);
}

static void add_lists(struct line *line, int index)
{
  const struct buffer_state *was = &last.buffers[index], *is = &now.buffers[index];

  if (is->listed && (!was->listed || has_moved(index)))
    add_word(line, text("puts it %s;", where_listed(&now.free, index)));
  else if (was->listed && !is->listed)
    add_word(line, "takes it off the free list;");
  if (!same_block(was->block, is->block))
    add_word(line, is->block.dev == NODEV
                       ? "empties it;"
                       : text("gives it to block %s;", block_name(is->block)));
  else if (was->queue != is->queue)
    add_word(line, is->queue < 0 ? "takes it off its hash queue;"
                                 : text("puts it on hash queue %d;", is->queue));
  if (headers[index].delayed != is_delayed(index))
    add_word(line, is_delayed(index) ? "adds it to the delayed writes;"
                                     : "takes it off the delayed writes;");
}

static void tell_buffer(int index)
{
  const struct buffer_state *was = &last.buffers[index], *is = &now.buffers[index];
  struct header *header = &headers[index];
  bool by_student = is_students(header->span.last) && !header->span.last.callee;
  uint changed = (was->flags ^ is->flags) & (by_student ? ~0U : ~(uint)OF_TRANSFERS);
  struct line line;

  line.text[0] = '\0';
  add_lists(&line, index);
  if (changed) {
    add_flags(&line, "sets", changed & is->flags);
    add_flags(&line, "clears", changed & was->flags);
  }
  if (header->otherwise_changed)
    add_word(&line, *line.text ? "writes another field;" : "writes a field;");
  if (*line.text) {
    line.text[strlen(line.text) - 1] = '\0';
    if (!same_block(was->block, is->block))
      blame_note_change(header->span.last, buffer_with(is->block));
    tell_span(header->span, buffer_with(was->block),
              text("changes %s: %s", buffer_with(was->block), line.text));
  }
  *header = (struct header){.delayed = is_delayed(index)};
}

void differences_tell(void)
{
  struct line told = {""};

  for (const struct written *w = written; w < written + nwritten; w++)
    tell_written(w, &told);
  nwritten = 0;

  view_take(&now);
  for (int i = 0; i < now.nbuf; i++)
    tell_buffer(i);
  memcpy(last.buffers, now.buffers, now.nbuf * sizeof *now.buffers);
  memcpy(last.free.buffers, now.free.buffers, now.free.count * sizeof *now.free.buffers);
  last.free.count = now.free.count;
}
