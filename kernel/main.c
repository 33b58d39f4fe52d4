// The boot sequence. entry.S brings every hart to hart_main.
#include "arch/clock.h"
#include "arch/machine.h"
#include "dev/console.h"
#include "dev/disk.h"
#include "fs/balloc.h"
#include "fs/commit.h"
#include "fs/file.h"
#include "fs/mount.h"
#include "lib/print.h"
#include "mm/page.h"
#include "proc/sched.h"
#include "sys/bootargs.h"
#include "sys/sys.h"
#include "sys/trace.h"

static bool booted;

// The first process. Mounting waits for the disk, so it cannot be done any earlier.
static void start_init(void)
{
  struct volume *root = &volumes[ROOTDEV];

  kthread_start("bdflush", bdflush);
  commit_start();
  if (mount_root() < 0)
    power_off(EXIT_CANNOT_RUN);
  current->cwd = idup(root->root);

  // On such a disk init may be unable to make the console's device node.
  if (journal_state(root) != WRITABLE || !count_free_inodes(root) ||
      !count_free_blocks(root))
    for (int fd = 0; fd < 3; fd++)
      current->files[fd] = file_open_console();

  int error = exec_init();
  if (error) {
    printf("bio6: cannot run /init: %s\n", error_text(error));
    halt(EXIT_CANNOT_RUN);
  }
  printf("bio6: Ctrl-X syncs and halts\n");
  enter_user(current->frame);
}

static void boot(const void *device_tree)
{
  read_device_tree(device_tree);
  page_init();
  proc_init();

  struct bootargs args = read_bootargs();
  if (!binit(args.nbuf, args.nhash)) {
    printf("bio6: too little memory for %u buffers\n", args.nbuf);
    power_off(EXIT_CANNOT_RUN);
  }
  struct bstat pool;
  bstat(&pool);
  printf("bio6: %d harts, %lu MiB, %u buffers on %lu hash queues\n", machine.harts,
         machine.memory_size >> 20, args.nbuf, pool.nhash);

  console_init(special_key);
  disk_init(&bstats);
  journal_init(args.nbuf);
  readahead_init(args.nbuf);
  inode_init();
  mount_init();
  if (args.trace && !trace_init(args.trace))
    printf("bio6: too little memory for trace=%u\n", args.trace);
  proc_launch(proc_create("init", start_init));

  __atomic_store_n(&booted, true, __ATOMIC_RELEASE);
  for (int hart = 1; hart < machine.harts; hart++)
    knock(hart);
}

// Clears the knock before each look, or the wait would keep returning at once.
static void await_boot(void)
{
  for (;;) {
    csr_clear(sip, 1 << IRQ_SOFTWARE);
    if (__atomic_load_n(&booted, __ATOMIC_ACQUIRE))
      return;
    wait_for_interrupt();
  }
}

_Noreturn void hart_main(int hart, uint64 device_tree)
{
  become_idle_thread(hart);
  if (hart == 0)
    boot(virtual(device_tree));
  await_boot();
  clock_start();
  idle_loop();
}
