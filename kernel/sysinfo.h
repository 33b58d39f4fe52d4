// What is in use, so that a program can see that everything was given back.
#pragma once

#include "types.h"

// New fields go at the end. A caller passes the size it knows.
struct sysinfo {
  uint64 harts;
  uint64 free_pages;
  uint64 processes;
  uint64 open_files;
  uint64 active_inodes; // referenced by an open file, a current directory or a mount
  uint64 free_blocks;   // on the file system that holds the current directory
  uint64 free_inodes;   // likewise

  // Two of those again, as xv6's system call lab names them.
  uint64 freemem; // in bytes
  uint64 nproc;
};

#ifdef XV6_NAMES // see user/build.mk
// That lab's sysinfo takes no size.
int sysinfo(struct sysinfo *info, int size);
#define SYSINFO_WITH_SIZE(info, size, ...) sysinfo(info, size)
#define sysinfo(...)                       SYSINFO_WITH_SIZE(__VA_ARGS__, sizeof(struct sysinfo), 0)
#endif
