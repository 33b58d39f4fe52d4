#include "fs/file.h"
#include "arch/current.h"
#include "dev/console.h"
#include "fcntl.h"
#include "fs/blockdev.h"
#include "fs/commit.h"
#include "fs/mount.h"
#include "fs/path.h"
#include "fs/pipe.h"
#include "lib/string.h"
#include "param.h"

// One for every descriptor, so the table cannot run out.
static struct file files[NPROC * NOFILE];

// Each hart looks in its own part of the table first, so that they seldom meet.
static struct file *file_alloc(enum file_kind kind, bool readable, bool writable)
{
  uint at = current->hart * (LENGTH(files) / NCPU);
  while (__atomic_load_n(&files[at].taken, __ATOMIC_RELAXED) ||
         __atomic_exchange_n(&files[at].taken, 1, __ATOMIC_ACQUIRE))
    at = (at + 1) % LENGTH(files);

  struct file *file = &files[at];
  memset(file, 0, offsetof(struct file, taken));
  file->refs = 1;
  file->kind = kind;
  file->readable = readable;
  file->writable = writable;
  file->turn.name = "open file";
  return file;
}

static int find_or_create(const char *path, int flags, struct inode **result)
{
  int error = lookup(path, result);
  // Another process may create the file after our lookup, and remove it after our create.
  while (error == -ENOENT && (flags & O_CREATE)) {
    error = create(path, (struct new_inode){.type = T_FILE}, result);
    if (error != -EEXIST)
      break;
    error = lookup(path, result);
  }
  return error;
}

static enum file_kind kind_of(const struct inode *ip)
{
  if (ip->d.type != T_DEVICE)
    return FILE_INODE;
  return ip->d.major == DISK ? FILE_DISK : FILE_CONSOLE;
}

static int prepare(struct inode *ip, int flags)
{
  if (ip->d.type == T_DIR)
    return flags == O_RDONLY ? 0 : -EISDIR;
  if (ip->d.type == T_DEVICE)
    return ip->d.major == CONSOLE || ip->d.major == DISK ? 0 : -ENXIO;
  if ((flags & (O_WRONLY | O_RDWR)) && journal_state(ip->vol) != WRITABLE)
    return -EROFS;
  return flags & O_TRUNC ? itruncate(ip) : 0;
}

// stat opens files too, so a reader hears of a mounted or absent disk only when it reads.
static int open_disk(struct file *file)
{
  int error = file->disk_error = blockdev_open(file->inode->d.minor, file->writable);
  if (!error || !file->writable)
    return 0;
  file_close(file);
  return error;
}

int file_open(const char *path, int flags, struct file **result)
{
  struct inode *ip;
  int error = find_or_create(path, flags, &ip);
  if (error)
    return error;
  error = prepare(ip, flags);
  if (error) {
    iput(ip);
    return error;
  }
  struct file *file =
      file_alloc(kind_of(ip), !(flags & O_WRONLY), flags & (O_WRONLY | O_RDWR));
  file->inode = ip;
  file->append = flags & O_APPEND;
  error = file->kind == FILE_DISK ? open_disk(file) : 0;
  if (!error)
    *result = file;
  return error;
}

int file_open_pipe(struct file **reader, struct file **writer)
{
  struct pipe *pipe = pipe_create();
  if (!pipe)
    return -ENOMEM;
  *reader = file_alloc(FILE_PIPE, true, false);
  *writer = file_alloc(FILE_PIPE, false, true);
  (*reader)->pipe = (*writer)->pipe = pipe;
  return 0;
}

struct file *file_open_console(void)
{
  return file_alloc(FILE_CONSOLE, true, true);
}

struct file *file_dup(struct file *file)
{
  __atomic_add_fetch(&file->refs, 1, __ATOMIC_RELAXED);
  return file;
}

void file_close(struct file *file)
{
  if (__atomic_sub_fetch(&file->refs, 1, __ATOMIC_ACQ_REL) > 0)
    return;
  readahead_stop(&file->readahead);
  if (file->pipe)
    pipe_close(file->pipe, file->writable);
  if (file->kind == FILE_DISK && !file->disk_error)
    blockdev_close(file->inode->d.minor);
  if (file->inode)
    iput(file->inode);
  __atomic_store_n(&file->taken, 0, __ATOMIC_RELEASE);
}

static int use_disk(struct file *file, struct uio *uio,
                    int (*transfer)(uint, struct uio *, uint *))
{
  if (file->disk_error)
    return file->disk_error;
  mutex_lock(&file->turn);
  int count = transfer(file->inode->d.minor, uio, &file->offset);
  mutex_unlock(&file->turn);
  return count;
}

// Only the one whose turn it is waits in the pipe, so nobody can take what it waits for.
static int use_pipe(struct file *file, struct uio *uio,
                    int (*transfer)(struct pipe *, struct uio *))
{
  if (uio->count == 0)
    return 0;
  int error = mutex_lock_killable(&file->turn);
  if (error)
    return error;
  int count = transfer(file->pipe, uio);
  mutex_unlock(&file->turn);
  return count;
}

int file_read(struct file *file, struct uio *to)
{
  if (!file->readable)
    return -EBADF;
  if (file->kind == FILE_DISK)
    return use_disk(file, to, blockdev_read);
  if (file->kind != FILE_INODE)
    return file->kind == FILE_PIPE ? use_pipe(file, to, pipe_read) : console_read(to);

  ilock(file->inode);
  int count = readi(file->inode, to, file->offset, &file->readahead);
  file->offset += MAX(count, 0);
  iunlock(file->inode);
  return count;
}

int file_write(struct file *file, struct uio *from)
{
  if (!file->writable)
    return -EBADF;
  if (file->kind == FILE_DISK)
    return use_disk(file, from, blockdev_write);
  if (file->kind != FILE_INODE)
    return file->kind == FILE_PIPE ? use_pipe(file, from, pipe_write)
                                   : console_write(from);
  return writei(file->inode, from, &file->offset, file->append);
}

static uint size_of(const struct file *file)
{
  const struct inode *ip = file->inode;
  return file->kind == FILE_DISK && !file->disk_error ? blockdev_bytes(ip->d.minor)
                                                      : ip->d.size;
}

int file_seek(struct file *file, int distance, int origin)
{
  if (file->kind != FILE_INODE && file->kind != FILE_DISK)
    return -ESPIPE;
  if (origin < SEEK_SET || origin > SEEK_END)
    return -EINVAL;

  mutex_lock(&file->turn);
  ilock(file->inode);
  long size = size_of(file), origins[] = {0, file->offset, size};
  long offset = origins[origin] + distance;
  bool inside = offset >= 0 && offset <= size;
  if (inside) {
    file->offset = offset;
    file->readahead.has_moved |= origin != SEEK_CUR || distance != 0;
  }
  iunlock(file->inode);
  mutex_unlock(&file->turn);
  return inside ? (int)offset : -EINVAL;
}

static int sync_disk(uint dev)
{
  int error = sync_volume(&volumes[dev], COMMIT, ALL_FILES);
  int earlier = blockdev_take_error(dev);
  return error ? error : earlier;
}

int file_sync(struct file *file)
{
  const struct inode *ip = file->inode;

  if (file->kind == FILE_DISK)
    return file->disk_error ? file->disk_error : sync_disk(ip->d.minor);
  return file->kind == FILE_INODE ? sync_volume(ip->vol, COMMIT, ip->inum) : -EINVAL;
}

int file_stat(struct file *file, struct stat *stat)
{
  struct inode *ip = file->inode;

  if (file->kind == FILE_PIPE)
    return -EINVAL;
  stat->type = T_DEVICE;
  if (!ip)
    return 0;
  ilock(ip);
  stat->dev = (int)ip->vol->dev;
  stat->ino = ip->inum;
  stat->type = ip->d.type;
  stat->nlink = ip->d.nlink;
  stat->size = size_of(file);
  iunlock(ip);
  return 0;
}

uint count_open_files(void)
{
  uint count = 0;
  for (const struct file *file = files; file < files + LENGTH(files); file++)
    count += __atomic_load_n(&file->taken, __ATOMIC_RELAXED);
  return count;
}
