// bdump [-a | [DISK/]BLOCK]: draw the hash queues and the free list, as the book does.
// A large pool is abridged, unless -a asks for all of it.

#include "kernel/bdump.h"
#include "kernel/bstat.h"
#include "kernel/fs.h"
#include "kernel/syscall.h"
#include "user/bio6.h"

#define WIDTH       79
#define INDENT      12
#define SMALL_POOL  64 // is never abridged
#define MOST_QUEUES 12 // when abridged
#define END_BOXES   8  // ... and how much is kept of each end of a row

static const char *const flag_names[] = {BUF_FLAG_NAMES};

static struct bstat pool;
static struct bufinfo *buffers;
static int nbuf;
static bool abridged;

// The buffers of one queue or list, in order.
static int *row, row_length;

// The kernel says which buffer each comes after. Drawing needs the other direction.
static struct chains {
  int *first; // of each queue, or each list
  int *next;  // of each buffer
} queues, lists;

static void *allocate(uint64 count, uint size)
{
  void *memory = count * size <= INT_MAX ? malloc(count * size) : NULL;
  if (memory == NULL)
    die("not enough memory for a copy of the pool");
  return memset(memory, BUF_NONE, count * size);
}

// The bdump system call. False unless it filled in every buffer.
static bool copy_pool(void)
{
  register long result __asm__("a0") = (long)buffers;
  register long count __asm__("a1") = nbuf;
  register long number __asm__("a7") = SYS_bdump;
  __asm__ volatile("ecall" : "+r"(result), "+r"(count) : "r"(number) : "memory");
  return result == nbuf;
}

static void add_link(struct chains *chains, int chain, int after, int index)
{
  if (chain != BUF_NONE)
    *(after == BUF_NONE ? &chains->first[chain] : &chains->next[after]) = index;
}

static void read_pool(void)
{
  if (bstat(&pool, sizeof pool) < 0)
    die_errno("cannot read the pool's size");
  nbuf = (int)pool.nbuf;
  buffers = allocate(nbuf, sizeof *buffers);
  row = allocate(nbuf, sizeof *row);
  queues =
      (struct chains){allocate(pool.nhash, sizeof(int)), allocate(nbuf, sizeof(int))};
  lists = (struct chains){allocate(sizeof pool.lists, sizeof(int)),
                          allocate(nbuf, sizeof(int))};
  if (!copy_pool())
    die("cannot read the pool");
  for (const struct bufinfo *b = buffers; b < buffers + nbuf; b++) {
    add_link(&queues, b->queue, b->queue_after, b->index);
    add_link(&lists, b->list, b->list_after, b->index);
  }
}

// NULL past the last list.
static const char *list_name(int list)
{
  static char name[sizeof pool.lists];
  const char *at = pool.lists;

  for (; list > 0 && *at; at++)
    list -= *at == ' ';
  snprintf(name, sizeof name, "%s", at);
  if (strchr(name, ' ') != NULL)
    *strchr(name, ' ') = '\0';
  return *name ? name : NULL;
}

static bool has(const struct bufinfo *b, const char *flag)
{
  for (int bit = 0; bit < LENGTH(flag_names); bit++) {
    if (strcmp(flag_names[bit], flag) == 0)
      return b->flags >> bit & 1;
  }
  return false;
}

// Nearly every buffer is valid, and the flags of a transfer stay on after it has ended.
static bool worth_showing(const struct bufinfo *b, const char *flag)
{
  if (strcmp(flag, "read") == 0 || strcmp(flag, "async") == 0)
    return !has(b, "done");
  return strcmp(flag, "valid") != 0 && strcmp(flag, "done") != 0;
}

static char box[512];

#define ADD(...) snprintf(box + strlen(box), sizeof box - strlen(box), __VA_ARGS__)

// "[18 busy wanted]"
static const char *box_of(const struct bufinfo *b, bool every_flag)
{
  snprintf(box, sizeof box, "[");
  if (b->dev != BUF_NONE && b->dev != ROOTDEV)
    ADD("%d/", b->dev);
  if (b->dev == BUF_NONE)
    ADD("empty");
  else
    ADD("%u%s", b->blkno, has(b, "valid") ? "" : " invalid");
  for (int bit = 0; bit < LENGTH(flag_names); bit++) {
    if ((b->flags >> bit & 1) && (every_flag || worth_showing(b, flag_names[bit])))
      ADD(" %s", flag_names[bit]);
  }
  uint unnamed = b->flags & ~(uint)((1UL << LENGTH(flag_names)) - 1); // a design's own
  if (unnamed)
    ADD(" 0x%x", unnamed);
  if (b->size != BSIZE)
    ADD(" size=%u", b->size);
  if (b->holders > 1)
    ADD(" holders=%u", b->holders);
  ADD("]");
  return box;
}

static bool is_idle_and_empty(int index)
{
  return buffers[index].dev == BUF_NONE && !has(&buffers[index], "busy");
}

// How many buffers share the box at this place in the row: a run of empty ones does.
static int run_at(int at)
{
  int count = 0;
  while (at + count < row_length && is_idle_and_empty(row[at + count]))
    count++;
  return count > 0 ? count : 1;
}

static void put_box(const char *text, int *column)
{
  int width = 1 + (int)strlen(text);
  if (*column > INDENT && *column + width > WIDTH) {
    outputf("\n%12s", "");
    *column = INDENT;
  }
  outputf(" %s", text);
  *column += width;
}

static void draw_row(const char *label)
{
  char text[48];
  int nboxes = 0, left_out = 0;

  for (int at = 0; at < row_length; at += run_at(at))
    nboxes++;
  outputf("%11s:", label);
  int column = strlen(label) < INDENT ? INDENT : (int)strlen(label) + 1;
  for (int at = 0, n = 0; at < row_length; at += run_at(at), n++) {
    if (abridged && nboxes > 3 * END_BOXES && n >= END_BOXES && n < nboxes - END_BOXES) {
      left_out += run_at(at);
      continue;
    }
    snprintf(text, sizeof text, "... %d more ...", left_out);
    if (left_out > 0)
      put_box(text, &column);
    left_out = 0;
    snprintf(text, sizeof text, "[%d empty]", run_at(at));
    put_box(run_at(at) > 1 ? text : box_of(&buffers[row[at]], false), &column);
  }
  outputf("\n");
}

// A broken cache's links may go round in a circle.
static void follow(const struct chains *chains, int chain)
{
  row_length = 0;
  for (int i = chains->first[chain]; i != BUF_NONE && row_length < nbuf;
       i = chains->next[i])
    row[row_length++] = i;
}

static void draw_queue(int queue)
{
  char label[24];

  snprintf(label, sizeof label, "queue %d", queue);
  follow(&queues, queue);
  draw_row(label);
}

static void draw_queues(void)
{
  int in_use = 0;

  for (int queue = 0; queue < (int)pool.nhash; queue++) {
    bool empty = queues.first[queue] == BUF_NONE;
    in_use += !empty;
    if (empty ? pool.nhash <= SMALL_POOL && !abridged
              : !abridged || in_use <= MOST_QUEUES)
      draw_queue(queue);
  }
  if (abridged && in_use > MOST_QUEUES)
    outputf("%12s ... and %d more queues in use\n", "", in_use - MOST_QUEUES);
}

// These are the buffers that matter most, and abridging may have left them out.
static void draw_those_with(const char *flag)
{
  row_length = 0;
  for (int i = 0; i < nbuf; i++) {
    if (has(&buffers[i], flag))
      row[row_length++] = i;
  }
  if (row_length > 0)
    draw_row(flag);
}

static void draw_pool(void)
{
  int used = 0;

  for (int i = 0; i < nbuf; i++)
    used += buffers[i].dev != BUF_NONE;
  outputf("%d buffers on %lu hash queues; %d hold a block\n\n", nbuf, pool.nhash, used);
  draw_queues();
  outputf("\nFrom head to tail:\n");
  for (int list = 0; list_name(list) != NULL; list++) {
    follow(&lists, list);
    draw_row(list_name(list));
  }
  if (!abridged)
    return;
  outputf("\n");
  draw_those_with("busy");
  draw_those_with("delwri");
  draw_those_with("locked");
  outputf("`bdump -a` shows every buffer, and `bdump BLOCK` one.\n");
}

static void draw_buffer(const struct bufinfo *b)
{
  outputf("%s is in buffer %d\n", box_of(b, true), b->index);
  if (b->queue != BUF_NONE)
    draw_queue(b->queue);
  if (b->list == BUF_NONE) {
    outputf("It is on no list.\n");
    return;
  }
  int at = 0;
  for (follow(&lists, b->list); at < row_length && row[at] != b->index;)
    at++;
  outputf("It is number %d of %d from the head of the %s list.\n", at + 1, row_length,
          list_name(b->list));
}

static int draw_block(char *name)
{
  char *slash = strchr(name, '/');
  int disk = ROOTDEV, block, found = 0;

  if (slash != NULL)
    *slash = '\0';
  if ((slash != NULL && !parse_int(name, 1, INT_MAX, &disk)) ||
      !parse_int(slash != NULL ? slash + 1 : name, 0, INT_MAX, &block))
    usage("[-a | [DISK/]BLOCK]");
  // Only a broken cache has two, and then both are worth seeing.
  for (const struct bufinfo *b = buffers; b < buffers + nbuf; b++) {
    if (b->dev == disk && b->blkno == (uint)block) {
      draw_buffer(b);
      found++;
    }
  }
  return found ? 0 : report("block %d of disk %d is not in the pool", block, disk);
}

int main(int argc, char **argv)
{
  bool all = argc == 2 && strcmp(argv[1], "-a") == 0;

  if (argc > 2)
    usage("[-a | [DISK/]BLOCK]");
  read_pool();
  if (argc == 2 && !all)
    return draw_block(argv[1]);
  abridged = !all && nbuf > SMALL_POOL;
  draw_pool();
  return 0;
}
