#include "memory.h"
#include "keep.h"

// Each variable and each allocation starts a line, and an unused line follows it.
#define LINE       64
#define ARENA_SIZE (96 << 20)

// The bounds of the section that gather.awk makes.
#ifdef __MACH__
extern char variables[] __asm__("section$start$__DATA$cache_variables");
extern char variables_end[] __asm__("section$end$__DATA$cache_variables");
#else
extern char variables[] __asm__("__start_cache_variables");
extern char variables_end[] __asm__("__stop_cache_variables");
#endif

_Alignas(LINE) static char arena[ARENA_SIZE];
static size_t used;

// The lines of the variables come first, and then the arena's.
static struct line_use {
  uchar bytes; // that belong to something
  bool changing;
} * uses;
static size_t variables_size;
static char *first_values;
static bool searching;

static const struct variable **table;
static int nvariables;

static struct line_use *use_of(const void *address)
{
  size_t offset = (size_t)address - (size_t)variables;
  if (offset < variables_size)
    return &uses[offset / LINE];
  offset = (size_t)address - (size_t)arena;
  return offset < sizeof arena ? &uses[(variables_size + offset) / LINE] : NULL;
}

static void put_to_use(const char *start, size_t size)
{
  for (size_t at = 0; at < size; at += LINE)
    use_of(start + at)->bytes = MIN(size - at, LINE);
}

static void find_variables(void)
{
  variables_size = (size_t)variables_end - (size_t)variables;
  first_values = memcpy(resize(NULL, variables_size), variables, variables_size);
  uses = calloc((variables_size + sizeof arena) / LINE, sizeof *uses);
  if (!uses)
    refuse("out of memory");
  for (const char *line = variables; line < variables_end; line += LINE) {
    const struct variable *variable = (const struct variable *)line;
    if (memcmp(variable->mark, "variable", sizeof variable->mark) != 0 ||
        (size_t)line - (size_t)variable->start - variable->size >= LINE)
      continue;
    table = resize(table, (nvariables + 1) * sizeof(void *));
    table[nvariables++] = variable;
    put_to_use(variable->start, variable->size);
  }
}

void memory_reset(void)
{
  if (!uses)
    find_variables();
  searching = false;
  memcpy(variables, first_values, variables_size);
  memset(use_of(arena), 0, DIV_ROUND_UP(used, LINE) * sizeof *uses);
  used = 0;
}

size_t memory_of_variables(void)
{
  return variables_size;
}

void *alloc_forever(size_t bytes)
{
  size_t start = DIV_ROUND_UP(used, LINE) * LINE + LINE;
  if (bytes > sizeof arena || start + bytes + LINE > sizeof arena)
    return NULL;
  used = start + bytes;
  put_to_use(arena + start, bytes);
  memory_will_change(arena + start, bytes);
  return memset(arena + start, JUNK, bytes);
}

enum region memory_region(const void *address, size_t size)
{
  const struct line_use *use = use_of(address);
  if (!use)
    return ELSEWHERE;
  size_t end = (size_t)address % LINE + size;
  for (; end > LINE && use->bytes == LINE; end -= LINE)
    use++;
  if (end > use->bytes)
    return IN_A_GAP;
  return (size_t)address - (size_t)arena < sizeof arena ? ALLOCATED : IN_A_VARIABLE;
}

const struct variable *memory_variable(const void *address)
{
  for (int i = 0; i < nvariables; i++)
    if ((size_t)address - (size_t)table[i]->start <
        (size_t)(table[i] + 1) - (size_t)table[i]->start)
      return table[i];
  return NULL;
}

// A static inside a function is "name.3" to GCC, and "function.name" to clang.
const char *variable_name(const struct variable *variable)
{
  const char *name = variable->name, *dot = strchr(name, '.');
  if (dot && (dot[1] < '0' || dot[1] > '9'))
    name = dot + 1;
  return text("%.*s", (int)strcspn(name, "."), name);
}

const struct variable *memory_linked_to(const char *start, const char *end)
{
  size_t last = (size_t)end - sizeof(struct list); // a mere number may point anywhere

  for (int i = 0; i < nvariables; i++) {
    const struct list *const *words = (const struct list *const *)table[i]->start;
    for (size_t at = 0; at < MIN(table[i]->size / sizeof(void *), LINE); at++)
      if ((const char *)words[at] >= start && (size_t)words[at] <= last &&
          words[at]->prev == (const struct list *)&words[at])
        return table[i];
  }
  return NULL;
}

// ---- The lines that a search has seen change ----

static struct change {
  uint64 *words;
  uint64 at_start[LINE / sizeof(uint64)];
  bool has_serial;
} * changes;
static size_t nchanges, room;
static bool repeating, saving_statistics;
static char *at_start; // the variables, and then the arena
bool statistics_matter;

bool is_statistic(const void *address)
{
  return (size_t)address - (size_t)&bstats < sizeof bstats;
}

static void watch_line(char *line)
{
  if (use_of(line)->changing || (is_statistic(line) && !saving_statistics))
    return;
  if (nchanges == room)
    changes = resize(changes, (room = 2 * room + LINE) * sizeof *changes);
  struct change *change = &changes[nchanges++];
  change->words = (uint64 *)line;
  memcpy(change->at_start, line, LINE);
  change->has_serial = has_serial(change->words, LENGTH(change->at_start));
  use_of(line)->changing = true;
}

void memory_will_change(const void *address, size_t size)
{
  if (!searching || !use_of(address))
    return;
  char *line = (char *)address - (size_t)address % LINE;
  for (; line < (const char *)address + size; line += LINE)
    watch_line(line);
}

static char *line_at(size_t offset)
{
  return offset < variables_size ? variables + offset : arena + (offset - variables_size);
}

void memory_begin_search(void)
{
  size_t size = variables_size + DIV_ROUND_UP(used, LINE) * LINE;
  size_t known = repeating ? nchanges : 0;

  for (size_t i = 0; i < nchanges; i++)
    use_of(changes[i].words)->changing = false;
  nchanges = 0;
  searching = true;
  saving_statistics = statistics_matter;
  for (size_t i = 0; i < known; i++)
    watch_line((char *)changes[i].words);
  at_start = resize(at_start, size);
  for (size_t offset = 0; offset < size; offset += LINE) {
    memcpy(at_start + offset, line_at(offset), LINE);
    if (has_serial((uint64 *)line_at(offset), LINE / sizeof(uint64)))
      watch_line(line_at(offset));
  }
}

// A compiler may store to memory without a call of hooks.c. That line then stays changed.
bool memory_end_search(void)
{
  size_t known = nchanges;

  for (size_t offset = 0; offset < variables_size + used; offset += LINE)
    if (memcmp(at_start + offset, line_at(offset), LINE) != 0)
      watch_line(line_at(offset));
  searching = false;
  repeating = nchanges > known;
  return repeating;
}

// A line that is as it was adds nothing to a key, so a key does not depend on how many
// lines had been seen to change when it was made.
void memory_state(void)
{
  size_t count = nchanges;

  KEEP(used);
  KEEP_ASIDE(count);
  for (struct change *c = changes; c < changes + count; c++) {
    if (purpose == COMPARING && !c->has_serial && !memcmp(c->words, c->at_start, LINE))
      continue;
    keep_apart(c - changes);
    keep_cache_words(c->words, LENGTH(c->at_start));
  }
  for (struct change *c = changes + count; c < changes + nchanges; c++)
    memcpy(c->words, c->at_start, LINE);
}
