// Picks a test, runs it, and talks to the host.
#include "arch/machine.h"
#include "dev/console.h"
#include "grade/kernel/rig/rig.h"
#include "lib/string.h"
#include "sys/bootargs.h"

// The linker gathers what TEST defines, and marks the ends.
extern struct test __start_tests[], __stop_tests[];

static char chosen[sizeof machine.bootargs];

struct bootargs __real_read_bootargs(void);

// Takes the first word, test=NAME, and leaves the others to the kernel.
struct bootargs __wrap_read_bootargs(void)
{
  char *at = machine.bootargs;

  for (char *to = chosen; *at > ' '; *at++ = ' ')
    *to++ = *at;
  return __real_read_bootargs();
}

static const struct test *chosen_test(void)
{
  if (strncmp(chosen, "test=", 5) == 0)
    for (const struct test *test = __start_tests; test != __stop_tests; test++)
      if (strcmp(test->name, chosen + 5) == 0)
        return test;
  panic("the first boot argument, \"%s\", is not test=NAME of any test", chosen);
}

// The kernel's own flusher would disturb the tests. Those that want one start their own.
void __wrap_kthread_start(const char *name, void (*start)(void))
{
  (void)name, (void)start;
}

int __wrap_mount_root(void)
{
  chosen_test()->run();
  settle();
  check_pool();
  show_host("passed");
  power_off(0);
}

void show_host(const char *stage)
{
  char key;
  struct uio line = kernel_uio(&key, 1);

  printf("%s: reads %lu writes %lu flushes %lu blocks_read %lu blocks_written %lu\n",
         stage, bstats.read_requests, bstats.write_requests, bstats.flush_requests,
         bstats.blocks_read, bstats.blocks_written);
  console_read(&line);
}

void expect_at(const char *file, int line, const char *what, long found, long wanted)
{
  if (found != wanted)
    panic_at(file, line, "%s is %ld, not %ld", what, found, wanted);
}

void expect_text_at(const char *file, int line, const char *what, const char *found,
                    const char *wanted)
{
  if (strcmp(found, wanted) != 0)
    panic_at(file, line, "%s is \"%s\", not \"%s\"", what, found, wanted);
}

// What does not fit is left out.
void add_text(struct text *text, const char *more)
{
  while (*more && text->length < sizeof text->chars - 1)
    text->chars[text->length++] = *more++;
  text->chars[text->length] = '\0';
}

void add_number(struct text *text, uint number)
{
  if (number >= 10)
    add_number(text, number / 10);
  add_text(text, (char[]){(char)('0' + number % 10), '\0'});
}
