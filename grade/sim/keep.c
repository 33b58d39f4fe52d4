// The cache numbers its delayed writes for ever, and copies those numbers to where it
// likes, registers included. So the checker starts the count at a value that nothing else
// has, and in a key each such number stands only for its place among the others.
#include "keep.h"
#include "run.h"
#include "view.h"

#define MAX_SERIALS 128

enum purpose purpose;

static struct saved *saved_now;
static size_t position;

static struct key key;
static uint serials[MAX_SERIALS];
static int nserials;

static uint64 fold(uint64 value, uint64 odd)
{
  unsigned __int128 product = (unsigned __int128)value * odd;
  return (uint64)product ^ (uint64)(product >> 64);
}

uint64 scramble(uint64 value)
{
  return fold(fold(value + 1, 0x9e3779b97f4a7c15), 0xbf58476d1ce4e5b9);
}

static struct key mix(struct key so_far, uint64 value)
{
  return (struct key){fold(so_far.low ^ value, 0x9e3779b97f4a7c15) + 1,
                      fold(so_far.high + value, 0xd1342543de82ef95) + 1};
}

void keep_apart(uint64 value)
{
  if (purpose == COMPARING)
    key = mix(key, value);
}

void keep_aside(void *address, size_t size)
{
  if (purpose == COMPARING)
    return;
  if (position + size > saved_now->capacity) {
    saved_now->capacity = 2 * (position + size);
    saved_now->bytes = resize(saved_now->bytes, saved_now->capacity);
  }
  if (purpose == SAVING)
    memcpy(saved_now->bytes + position, address, size);
  else
    memcpy(address, saved_now->bytes + position, size);
  position += size;
}

void keep(void *address, size_t size)
{
  if (purpose != COMPARING) {
    keep_aside(address, size);
    return;
  }
  const uchar *bytes = address;
  uint64 word = 0;
  for (; size >= sizeof word; size -= sizeof word, bytes += sizeof word) {
    memcpy(&word, bytes, sizeof word);
    key = mix(key, word);
  }
  if (size == 0)
    return;
  for (word = 0; size > 0; size--)
    word = word << 8 | *bytes++;
  key = mix(key, word);
}

// The next to be issued counts too, since a flush may use it as its bound.
static bool is_serial(uint value)
{
  return value - FIRST_SERIAL <= view_last_serial() + 1 - FIRST_SERIAL;
}

static bool may_have_serial(uint64 word)
{
  return (ushort)(word >> 16) == FIRST_SERIAL >> 16 || word >> 48 == FIRST_SERIAL >> 16;
}

bool has_serial(const uint64 *words, size_t count)
{
  for (size_t i = 0; i < count; i++)
    if (may_have_serial(words[i]))
      return true;
  return false;
}

static uint64 set_aside_serial(uint value)
{
  if (!is_serial(value) || nserials == MAX_SERIALS)
    return value;
  serials[nserials++] = value;
  return FIRST_SERIAL;
}

void keep_cache_words(uint64 *words, size_t count)
{
  if (purpose != COMPARING) {
    keep_aside(words, count * sizeof *words);
    return;
  }
  struct key so_far = key;
  for (size_t i = 0; i < count; i++) {
    uint64 word = words[i];
    if (may_have_serial(word)) {
      uint64 low = set_aside_serial((uint)word);
      word = set_aside_serial(word >> 32) << 32 | low;
    }
    so_far = mix(so_far, word);
  }
  key = so_far;
}

void renumber(uint *const *numbers, int count)
{
  for (uint rank = 0, least = 0;; rank++) {
    uint next = ~0U;
    for (int i = 0; i < count; i++)
      if (*numbers[i] >= least)
        next = MIN(next, *numbers[i]);
    if (next == ~0U)
      return;
    for (int i = 0; i < count; i++)
      if (*numbers[i] == next)
        *numbers[i] = rank;
    least = next + 1;
  }
}

static void visit(enum purpose why, struct saved *saved)
{
  purpose = why;
  saved_now = saved;
  position = 0;
  run_state();
}

void save_state(struct saved *saved)
{
  visit(SAVING, saved);
}

void restore_state(struct saved *saved)
{
  visit(RESTORING, saved);
}

struct key state_key(void)
{
  uint *places[MAX_SERIALS];

  key = (struct key){1, 2};
  nserials = 0;
  visit(COMPARING, NULL);
  for (int i = 0; i < nserials; i++)
    places[i] = &serials[i];
  renumber(places, nserials);
  keep(serials, nserials * sizeof *serials);
  return key;
}
