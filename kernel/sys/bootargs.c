#include "sys/bootargs.h"
#include "arch/machine.h"
#include "bio/buf.h"
#include "lib/string.h"
#include "mm/page.h"
#include "riscv.h"

#define POOL_SHARE 16 // by default, the pool's data is this fraction of memory

struct option {
  const char *prefix;
  uint64 least, most;
  uint *value;
};

static bool parse_number(const char *text, const struct option *option)
{
  uint64 value = 0;
  const char *at = text;
  for (; *at >= '0' && *at <= '9' && value <= option->most; at++)
    value = value * 10 + (*at - '0');
  if (at == text || *at || value < option->least || value > option->most)
    return false;
  *option->value = value;
  return true;
}

static void apply(const char *word, const struct option *options, size_t count)
{
  for (const struct option *option = options; option < options + count; option++) {
    size_t length = strlen(option->prefix);
    if (strncmp(word, option->prefix, length) != 0)
      continue;
    if (!parse_number(word + length, option))
      printf("bio6: bad boot argument %s: give a number from %lu to %lu; using the "
             "default\n",
             word, option->least, option->most);
    return;
  }
  printf("bio6: unknown boot argument %s: there are nbuf=N, nhash=N and trace=N\n", word);
}

static uint prime_below(uint limit)
{
  for (uint n = limit;; n--) {
    uint factor = 2;
    while (factor * factor <= n && n % factor != 0)
      factor++;
    if (factor * factor > n)
      return n;
  }
}

struct bootargs read_bootargs(void)
{
  uint64 memory = MIN(pages_free() * PGSIZE, 1UL << 34);
  struct bootargs result = {.nbuf = MIN(machine.memory_size, 1UL << 30) / POOL_SHARE /
                                    bmemory()};
  const struct option options[] = {
      {"nbuf=", MIN_NBUF, memory * 3 / 4 / (bmemory() + sizeof(struct buf)),
       &result.nbuf},
      {"nhash=", 1, memory / 16 / sizeof(struct list), &result.nhash},
      {"trace=", 1, 10000000, &result.trace},
  };

  if (machine.bootargs_cut)
    printf("bio6: the boot arguments are too long; ignoring them all\n");
  for (char *word = machine.bootargs, *end; *word && !machine.bootargs_cut; word = end) {
    for (end = word; (uchar)*end > ' ';)
      end++;
    if (*end)
      *end++ = '\0';
    if (*word)
      apply(word, options, LENGTH(options));
  }
  if (!result.nhash)
    result.nhash = prime_below(result.nbuf / 2);
  return result;
}
