// exec builds the whole new address space first, so a failure leaves the old intact.
#include "extras.h"
#include "fs/mount.h"
#include "fs/path.h"
#include "lib/string.h"
#include "mm/page.h"
#include "proc/proc.h"
#include "sys/elf.h"
#include "sys/sys.h"

// The new program's top stack page. The strings are gathered at its start, since their
// total is not known yet, and then lifted to its end:   | ... free | argv | strings |
struct arguments {
  char *page;
  uint count;
  uint size; // of the strings
  ushort offsets[MAXARG];
};

static int fetch_arguments(struct arguments *arguments, uint64 argv)
{
  for (;; argv += sizeof(uint64)) {
    uint64 string;
    int error = copy_from_user(&string, argv, sizeof string);
    if (error || !string)
      return error;
    if (arguments->count == MAXARG - 1)
      return -E2BIG;
    int length = copy_string_from_user(arguments->page + arguments->size, string,
                                       PGSIZE - arguments->size);
    if (length < 0)
      return length == -ENAMETOOLONG ? -E2BIG : length;
    arguments->offsets[arguments->count++] = arguments->size;
    arguments->size += length + 1;
  }
}

// Lays the page out for the user address `base`. Returns argv, or 0 if there is no room.
static uint64 lay_out(const struct arguments *arguments, uint64 base)
{
  uint strings = PGSIZE - arguments->size;
  uint pointers = (arguments->count + 1) * sizeof(uint64);
  if (pointers > strings)
    return 0;
  uint vector = (strings - pointers) / 16 * 16;

  for (uint i = arguments->size; i-- > 0;)
    arguments->page[strings + i] = arguments->page[i];
  memset(arguments->page, 0, strings);
  uint64 *argv = (uint64 *)(arguments->page + vector);
  for (uint i = 0; i < arguments->count; i++)
    argv[i] = base + strings + arguments->offsets[i];
  return base + vector;
}

// The guard page below the stack is simply absent.
static int add_stack(struct space *space, const struct arguments *arguments, uint64 *argv)
{
  uint64 bottom = space->brk + PGSIZE, top = bottom + (USERSTACK - 1L) * PGSIZE;
  int error = 0;

  space->stack = bottom;
  space->heap = space->brk = top + PGSIZE;
  if (!(*argv = lay_out(arguments, top)))
    return -E2BIG;
  for (uint64 at = bottom; at < top && !error; at += PGSIZE)
    error = space_map(space, at, page_alloc_zeroed(), PAGE_READ | PAGE_WRITE);
  if (error)
    return error;
  page_share(arguments->page);
  return space_map(space, top, arguments->page, PAGE_READ | PAGE_WRITE);
}

static int load(const char *path, struct space *space, uint64 *entry)
{
  struct inode *ip;
  int error = lookup(path, &ip);
  if (error)
    return error;
  ilock(ip);
  error = ip->d.type == T_FILE ? elf_load(ip, space, entry) : -ENOEXEC;
  iunlock(ip);
  iput(ip);
  return error;
}

static const char *last_name(const char *path)
{
  const char *name = path;
  for (; *path; path++)
    if (path[0] == '/' && path[1])
      name = path + 1;
  return name;
}

static int exec(const char *path, const struct arguments *arguments)
{
  struct space space;
  uint64 entry, argv;

  int error = space_create(&space);
  if (!error)
    error = load(path, &space, &entry);
  if (!error)
    error = add_stack(&space, arguments, &argv);
  if (error) {
    space_destroy(&space);
    return error;
  }
  proc_replace_space(space);
  strlcpy(current->name, last_name(path), sizeof current->name);
  *current->frame =
      (struct trapframe){.pc = entry, .sp = argv, .a0 = arguments->count, .a1 = argv};
  return 0;
}

static bool names_root_entry(const char *path, char name[DIRSIZ + 1])
{
  struct inode *parent;
  if (lookup_parent(path, &parent, name) < 0)
    return false;
  bool in_root = parent == volumes[ROOTDEV].root;
  iput(parent);
  return in_root;
}

// Where /NAME is no program, /EXTRAS/NAME stands in for it.
static int exec_or_extra(const char *path, const struct arguments *arguments)
{
  char extra[sizeof "/" EXTRAS "/" + DIRSIZ] = "/" EXTRAS "/";

  int error = exec(path, arguments);
  if ((error != -ENOENT && error != -ENOEXEC) ||
      !names_root_entry(path, extra + strlen(extra)))
    return error;
  int second_error = exec(extra, arguments);
  return second_error == -ENOENT ? error : second_error;
}

long sys_exec(const struct args *args)
{
  char path[MAXPATH];
  struct arguments arguments = {.page = page_alloc()};
  if (!arguments.page)
    return -ENOMEM;

  int error = fetch_path(path, args->a0);
  if (!error)
    error = fetch_arguments(&arguments, args->a1);
  if (!error)
    error = exec_or_extra(path, &arguments);
  page_release(arguments.page);
  return error;
}

int exec_init(void)
{
  struct arguments arguments = {.page = page_alloc(), .count = 1};
  if (!arguments.page)
    return -ENOMEM;

  arguments.size = strlcpy(arguments.page, "/init", PGSIZE) + 1;
  int error = exec("/init", &arguments);
  page_release(arguments.page);
  return error;
}
