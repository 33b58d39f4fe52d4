// Files on the host: mapping, locking and saving an image, and reading a tool's inputs.

#define _GNU_SOURCE // for SEEK_DATA // NOLINT

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "image.h"

static bool fail_errno(void)
{
  return fail("%s", strerror(errno));
}

// Is `path` a name of the image's own file?
bool image_is_file(const struct image *img, const char *path)
{
  struct stat ours, theirs;
  return fstat(img->fd, &ours) == 0 && stat(path, &theirs) == 0 &&
         ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
}

// QEMU locks a few bytes of each disk it uses, so a lock on the whole file both detects
// QEMU and keeps it out until this process ends.
static bool lock(const struct image *img)
{
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (fcntl(img->fd, F_SETLK, &whole) < 0 && (errno == EAGAIN || errno == EACCES))
    return fail("the image is in use: is QEMU still running?");
  if (!image_is_file(img, img->path))
    return fail("the image is in use: another program has just replaced it");
  return true;
}

static bool open_file(struct image *img, enum access access)
{
  // Without O_NONBLOCK, opening a named pipe would wait for its other end.
  img->fd = open(img->path, (access == READ_WRITE ? O_RDWR : O_RDONLY) | O_NONBLOCK);
  struct stat status;
  if (img->fd < 0 || fstat(img->fd, &status) < 0)
    return fail_errno();
  if (!S_ISREG(status.st_mode))
    return fail("not a regular file");
  img->length = status.st_size;
  return access == READ_ONLY || lock(img);
}

// Only the pages that are touched cost anything, however large the image.
static bool map(struct image *img, int flags, int fd)
{
  flags |= MAP_PRIVATE | MAP_NORESERVE;
  img->bytes = mmap(NULL, img->length, PROT_READ | PROT_WRITE, flags, fd, 0);
  return img->bytes != MAP_FAILED || fail_errno();
}

// Map an existing image. Nothing in it has been looked at yet.
bool image_open(struct image *img, const char *path, enum access access)
{
  *img = (struct image){.path = path};
  if (!open_file(img, access))
    return false;
  if (img->length < (size_t)(SUPERBLOCK + 1) * BSIZE)
    return fail("too short to hold a file system");
  return map(img, 0, img->fd);
}

// Start an image of zeros that image_save will put at `path`.
// If mkfs's IMAGE was forgotten, the first FILE is in its place.
static bool looks_like_a_disk(const struct image *img)
{
  const char *suffix = strrchr(img->path, '.');
  return img->length % 512 == 0 || (suffix && strcmp(suffix, ".img") == 0);
}

bool image_create(struct image *img, const char *path, size_t length)
{
  *img = (struct image){.path = path, .fd = -1};
  if (access(path, F_OK) == 0) {
    if (!open_file(img, READ_WRITE))
      return false;
    if (!looks_like_a_disk(img))
      return fail("it is not a disk image; name the image first, or remove this file");
    img->fd = -1; // none of the old contents are wanted; the lock stays
  }
  img->length = length;
  return map(img, MAP_ANON, -1);
}

static bool write_range(const struct image *img, int fd, off_t start, off_t end)
{
  while (start < end) {
    size_t count = end - start < INT_MAX ? end - start : INT_MAX;
    ssize_t written = pwrite(fd, img->bytes + start, count, start);
    if (written < 0)
      return fail_errno();
    start += written;
  }
  return true;
}

// Write the parts that the old file stored, so that even free blocks keep their contents.
static bool write_old_extents(const struct image *img, int fd)
{
  off_t start, end = 0;
  while ((start = lseek(img->fd, end, SEEK_DATA)) >= 0) {
    end = lseek(img->fd, start, SEEK_HOLE);
    if (end < 0)
      return fail_errno();
    if (!write_range(img, fd, start, end))
      return false;
  }
  if (errno == ENXIO) // no more data
    return true;
  return write_range(img, fd, 0, (off_t)img->length); // this host cannot find holes
}

static bool must_store(const struct image *img, uint block)
{
  static const uchar zeros[BSIZE];
  return bit_test(block_bitmap(img), block) &&
         memcmp(block_at(img, block), zeros, BSIZE) != 0;
}

// Write the blocks in use, a run at a time. Skipping the rest keeps the file sparse.
static bool write_used_blocks(const struct image *img, int fd)
{
  const uchar *bitmap = block_bitmap(img);
  for (off_t block = 0; block < img->sb.size; block++) {
    if (bitmap[block / 8] == 0) {
      block |= 7;
      continue;
    }
    off_t start = block;
    while (block < img->sb.size && must_store(img, block))
      block++;
    if (!write_range(img, fd, start * BSIZE, block * BSIZE))
      return false;
  }
  return true;
}

// The permissions of the file at `path`, or those that a new file would get.
static mode_t mode_for(const char *path)
{
  struct stat status;
  if (stat(path, &status) == 0)
    return status.st_mode & 0777;
  mode_t mask = umask(0);
  umask(mask);
  return 0666 & ~mask;
}

// Give a new file the image's permissions and length, and what the old file stored.
static bool write_over_old(const struct image *img, int fd)
{
  if (fchmod(fd, mode_for(img->path)) < 0 || ftruncate(fd, (off_t)img->length) < 0)
    return fail_errno();
  return img->fd < 0 || write_old_extents(img, fd);
}

static bool write_image(const struct image *img, int fd)
{
  return write_over_old(img, fd) && write_used_blocks(img, fd) &&
         (fsync(fd) == 0 || fail_errno());
}

// Write a new file beside the old and rename it into place. Whatever goes wrong, the
// path names either the whole old image or the whole new one.
bool image_save(struct image *img)
{
  char resolved[PATH_MAX], temporary[PATH_MAX + sizeof(".XXXXXX")];
  const char *path = realpath(img->path, resolved) ? resolved : img->path;
  snprintf(temporary, sizeof(temporary), "%s.XXXXXX", path);
  int fd = mkstemp(temporary);
  if (fd < 0)
    return fail_errno();
  bool saved = write_image(img, fd) && (rename(temporary, path) == 0 || fail_errno());
  if (!saved)
    unlink(temporary);
  close(fd);
  return saved;
}

// Create IMAGE.before-fsck.N, with the lowest N that no file has.
static int create_backup(const struct image *img, char *path, size_t size)
{
  for (uint number = 1;; number++) {
    snprintf(path, size, "%s.before-fsck.%u", img->path, number);
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0600);
    if (fd >= 0 || errno != EEXIST)
      return fd;
  }
}

// A second private mapping of the file has none of the changes that were made in memory.
static bool write_backup(const struct image *img, int fd)
{
  struct image old = *img;
  if (!map(&old, 0, img->fd))
    return false;
  bool written = write_over_old(&old, fd) && (fsync(fd) == 0 || fail_errno());
  munmap(old.bytes, old.length);
  return written;
}

// Save the image only once a copy of the old one is on the host's disk, at `*backup`.
bool image_save_with_backup(struct image *img, const char **backup)
{
  static char path[PATH_MAX + sizeof(".before-fsck.4294967295")];
  *backup = path;
  int fd = create_backup(img, path, sizeof(path));
  bool kept = fd < 0 ? fail_errno() : write_backup(img, fd);
  if (!kept)
    fail("cannot keep the old image as %s: %s", path, failure());
  if (fd < 0)
    return false;
  close(fd);
  bool saved = kept && image_save(img);
  if (!saved)
    unlink(path);
  return saved;
}

const char *base_name(const char *path)
{
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

// Read a whole host file, which must be small enough for an image.
bool host_read(const char *path, struct contents *out)
{
  FILE *file = fopen(path, "rb");
  if (!file)
    return fail("cannot read: %s", strerror(errno));
  out->size = fread(out->bytes, 1, sizeof(out->bytes), file);
  bool ok = true;
  if (out->size == MAXBYTES && fgetc(file) != EOF)
    ok = fail("too big: a file holds at most %u bytes", MAXBYTES);
  else if (ferror(file))
    ok = fail("cannot read: %s", strerror(errno));
  fclose(file);
  return ok;
}

bool host_write(const char *path, const struct contents *in)
{
  FILE *file = fopen(path, "wb");
  if (!file)
    return fail_errno();
  bool written = fwrite(in->bytes, 1, in->size, file) == in->size;
  return (fclose(file) == 0 && written) || fail_errno();
}
