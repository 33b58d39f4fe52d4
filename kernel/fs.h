// The disk format, which is xv6's. Every field is little-endian.
//
//   | boot | superblock | log header, log copies | inodes | bitmap | data |
//     0      1            logstart                 inodestart bmapstart
#pragma once

#include "types.h"

#define BSIZE      1024 // bytes in a block
#define SUPERBLOCK 1
#define FSMAGIC    0x10203040
#define ROOTINO    1

struct superblock {
  uint magic;
  uint size;    // blocks in the whole file system
  uint nblocks; // data blocks, which are the last ones
  uint ninodes; // inode 0 is counted and never used
  uint nlog;    // log blocks, the header included
  uint logstart;
  uint inodestart;
  uint bmapstart;
};

// Only one 512-byte sector is written atomically, so the header must fit in one.
#define MAXLOG 127

// Copy i, in block logstart + 1 + i, belongs at home[i]. Later copies win.
struct logheader {
  uint count;
  uint home[MAXLOG];
};

#define NDIRECT   12
#define NINDIRECT (BSIZE / sizeof(uint))
#define MAXFILE   (NDIRECT + NINDIRECT) // blocks in the largest file

struct dinode {
  short type; // from stat.h; 0 marks a free inode
  short major;
  short minor;
  short nlink;
  uint size;
  uint addrs[NDIRECT + 1]; // the last is the indirect block
};

#define IPB       (BSIZE / sizeof(struct dinode)) // inodes in a block
#define BPB       (BSIZE * 8)                     // bitmap bits in a block
#define MAXINODES 65536                           // an entry's inum has 16 bits

#define DIRSIZ 14

struct dirent {
  ushort inum;       // 0 marks an unused entry
  char name[DIRSIZ]; // padded with NULs; a full name has none
};

#ifdef XV6_NAMES // see user/build.mk
// The block that holds an inode, and the one that holds a block's bit.
#define IBLOCK(inum, super)  ((super).inodestart + (inum) / IPB)
#define BBLOCK(block, super) ((super).bmapstart + (block) / BPB)
#endif
