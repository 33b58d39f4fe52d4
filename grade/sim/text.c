#include <stdarg.h>

#include "sim.h"

const char *text(const char *format, ...)
{
  static char ring[64][512];
  static uint next;
  char *result = ring[next++ % LENGTH(ring)];

  va_list args;
  va_start(args, format);
  vsnprintf(result, sizeof ring[0], format, args);
  va_end(args);
  return result;
}

const char *block_name(struct block block)
{
  if (block.dev == NODEV)
    return "-";
  const char *name = block.blkno == BARRIER_BLKNO ? "barrier" : text("%u", block.blkno);
  return block.dev == 1 ? name : text("%u/%s", block.dev, name);
}

void refuse(const char *format, ...)
{
  va_list args;
  va_start(args, format);
  fflush(stdout);
  vfprintf(stderr, format, args);
  fputc('\n', stderr);
  va_end(args);
  exit(2);
}

void *resize(void *memory, size_t size)
{
  if (!(memory = realloc(memory, size)))
    refuse("out of memory");
  return memory;
}

void add_word(struct line *line, const char *word)
{
  size_t used = strlen(line->text);
  snprintf(line->text + used, sizeof line->text - used, "%s%s", used ? " " : "", word);
}
