// Flags for open, and origins for lseek.
#pragma once

#define O_RDONLY 0
#define O_WRONLY 1
#define O_RDWR   2
#define O_CREATE 0x200
#define O_TRUNC  0x400
#define O_APPEND 0x800 // every write goes to the end of the file

#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2

#ifdef XV6_NAMES // see user/build.mk
// For the mmap of xv6's lab, once you have added that call.
#define PROT_NONE   0
#define PROT_READ   1
#define PROT_WRITE  2
#define PROT_EXEC   4
#define MAP_SHARED  1
#define MAP_PRIVATE 2
#endif
