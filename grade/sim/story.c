// The changes come from comparing snapshots, so they are true of any code.
#include <stdarg.h>

#include "story.h"
#include "view.h"

#define MAX_LINES 120 // an endless loop has made its point by then

bool telling;

static struct snapshot last;
static int lines;

#define CONSTANT(flag, word) #flag,
static const char *const flag_names[] = {BUF_FLAGS(CONSTANT)};

// The lines about a transfer already say what these would.
#define UNTOLD (B_READ | B_ASYNC | B_ERROR | B_AHEAD)

void story_begin(void)
{
  view_take(&last);
  lines = 0;
}

void story_end(void)
{
  if (lines > MAX_LINES)
    printf("  ... and %d more lines\n", lines - MAX_LINES);
}

void tell_line(const char *format, ...)
{
  if (!running || running->id == NOBODY || ++lines > MAX_LINES)
    return;
  printf("  %-15s %s ", place_name(running->pc), running->name);
  va_list args;
  va_start(args, format);
  vprintf(format, args);
  va_end(args);
  printf("\n");
}

void tell_loop(void)
{
  printf("And then, for ever:\n");
}

void tell_overtaken(struct proc *thread)
{
  running = thread;
  if (thread->state == AT_LOCK && thread->nlocks == 0)
    tell_line("holds no lock, and has yet to take \"%s\"", thread->lock->name);
  running = NULL;
}

static void add_flags(struct line *line, const char *verb, uint flags)
{
  struct line names = {""};
  flags &= ~UNTOLD;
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

static void tell_buffer(const struct snapshot *now, int index)
{
  const struct buffer_state *was = &last.buffers[index], *is = &now->buffers[index];
  struct line line = {""};

  if (was->listed != is->listed)
    add_word(&line, is->listed ? text("puts it %s;", where_listed(&now->free, index))
                               : "takes it off the free list;");
  if (!same_block(was->block, is->block))
    add_word(&line, is->block.dev == NODEV
                        ? "empties it;"
                        : text("gives it to block %s;", block_name(is->block)));
  add_flags(&line, "sets", is->flags & ~was->flags);
  add_flags(&line, "clears", was->flags & ~is->flags);
  if (!*line.text)
    return;
  line.text[strlen(line.text) - 1] = '\0';
  tell_line("changes %s: %s",
            was->block.dev == NODEV ? "an empty buffer"
                                    : text("block %s's buffer", block_name(was->block)),
            line.text);
}

void tell_differences(void)
{
  static struct snapshot now;

  if (!running || running->id == NOBODY)
    return;
  view_take(&now);
  for (int i = 0; i < now.nbuf; i++)
    tell_buffer(&now, i);
  memcpy(last.buffers, now.buffers, now.nbuf * sizeof *now.buffers);
}
