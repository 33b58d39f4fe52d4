// Open files: what descriptors refer to. dup and fork share one, with its offset.
#pragma once

#include "fs/inode.h"

struct file {
  uint refs; // changed atomically
  enum file_kind { FILE_INODE, FILE_DISK, FILE_CONSOLE, FILE_PIPE } kind;
  bool readable, writable, append;
  struct inode *inode; // NULL for a pipe, and for a console that has no device node
  struct pipe *pipe;
  int disk_error; // why a FILE_DISK cannot be used

  // Those who share a disk's offset, or an end of a pipe, take turns by this.
  struct mutex turn;

  // Guarded by the inode's lock, or for a disk by `turn`.
  uint offset;
  struct readahead readahead;

  uint taken; // changed atomically. It comes last, since file_alloc clears the rest
} OWN_CACHE_LINE;

// These make a file with one reference. The caller has a free descriptor for each.
int file_open(const char *path, int flags, struct file **result);
int file_open_pipe(struct file **reader, struct file **writer);
struct file *file_open_console(void);

struct file *file_dup(struct file *file);
void file_close(struct file *file);

int file_read(struct file *file, struct uio *to);
int file_write(struct file *file, struct uio *from);
int file_seek(struct file *file, int distance, int origin);
int file_sync(struct file *file);
int file_stat(struct file *file, struct stat *stat);

uint count_open_files(void);
