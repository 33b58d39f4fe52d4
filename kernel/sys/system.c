// The calls that concern the whole system.
#include "arch/lockcount.h"
#include "arch/machine.h"
#include "bio/inspect.h"
#include "fs/balloc.h"
#include "fs/blockdev.h"
#include "fs/commit.h"
#include "fs/mount.h"
#include "mm/page.h"
#include "proc/proc.h"
#include "riscv.h"
#include "sys/sys.h"
#include "sysinfo.h"

long sys_sync(const struct args *args)
{
  (void)args;
  return sync_volumes(COMMIT);
}

void halt(int status)
{
  if (shut_down_volumes() < 0) {
    printf("bio6: halting, but some writes did not reach the disk\n");
    status = status ? status : EXIT_CANNOT_RUN;
  }
  power_off(status);
}

long sys_halt(const struct args *args)
{
  halt((uchar)args->a0);
}

// Copies as much of a structure as the caller, at a0, has room for, in a1.
static long report(const struct args *args, const void *structure, size_t size)
{
  if ((int)args->a1 < 0)
    return -EINVAL;
  return copy_to_user(args->a0, structure, MIN(size, (uint)args->a1));
}

long sys_bstat(const struct args *args)
{
  struct bstat stats;
  bstat(&stats);
  return report(args, &stats, sizeof stats);
}

static long report_locks(const struct args *args)
{
  struct lockstat totals[LOCK_NAMES];
  if ((int)args->a1 < LOCK_NAMES)
    return -EINVAL;
  int count = lockcount_totals(totals);
  return copy_to_user(args->a2, totals, count * sizeof *totals) < 0 ? -EFAULT : count;
}

long sys_bctl(const struct args *args)
{
  if ((int)args->a0 == BCTL_LOCKSTAT)
    return report_locks(args);
  if ((int)args->a0 == BCTL_DROP)
    return bdrop(NODEV);
  if ((int)args->a0 >= BCTL_BLOCKSIZE(0) && (int)args->a0 < BCTL_BLOCKSIZE(NDEV))
    return blockdev_size((int)args->a0 - BCTL_BLOCKSIZE(0), (int)args->a1);
  int value = bctl((int)args->a0, (int)args->a1);
  if ((int)args->a1 != BCTL_GET)
    bdflush_wake(); // it may have work under the new rules
  return value;
}

long sys_sysinfo(const struct args *args)
{
  struct sysinfo info = {
      .harts = machine.harts,
      .free_pages = pages_free(),
      .processes = proc_count(),
      .open_files = count_open_files(),
      .active_inodes = count_active_inodes(),
      .free_blocks = count_free_blocks(current->cwd->vol),
      .free_inodes = count_free_inodes(current->cwd->vol),
  };
  info.freemem = info.free_pages * PGSIZE;
  info.nproc = info.processes;
  return report(args, &info, sizeof info);
}

static void copy_buffer(const struct bufinfo *info, void *to)
{
  struct uio *uio = to;
  if (uio->count >= sizeof *info)
    uio_put(uio, info, sizeof *info);
}

// Copies out as many buffers as fit, all from one moment. Returns how many that was.
long sys_bdump(const struct args *args)
{
  struct bstat pool;
  bstat(&pool);
  if ((int)args->a1 < 0)
    return -EINVAL;
  uint count = MIN((uint)args->a1, pool.nbuf);
  struct uio uio = {args->a0, count * sizeof(struct bufinfo), true};
  binspect(copy_buffer, NULL, &uio);
  return uio.count == 0 ? (long)count : -EFAULT;
}
