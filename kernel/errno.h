// Why a system call failed. The numbers are Linux's.
#pragma once

#define EPERM        1   // a directory cannot be linked
#define ENOENT       2   // no such file or directory
#define ESRCH        3   // no such process
#define EINTR        4   // killed while waiting
#define EIO          5   // the disk failed
#define ENXIO        6   // no such disk or device
#define E2BIG        7   // too many arguments, or too long
#define ENOEXEC      8   // not a valid program
#define EBADF        9   // bad descriptor, or not open for that
#define ECHILD       10  // no child to wait for
#define EAGAIN       11  // too many processes
#define ENOMEM       12  // out of memory
#define EFAULT       14  // bad pointer
#define EBUSY        16  // in use
#define EEXIST       17  // the name exists
#define EXDEV        18  // a link cannot cross disks
#define ENODEV       19  // the disk holds no file system
#define ENOTDIR      20  // not a directory
#define EISDIR       21  // is a directory
#define EINVAL       22  // invalid argument
#define ENFILE       23  // no free inode on the disk
#define EMFILE       24  // too many open files
#define EFBIG        27  // the file would be too large
#define ENOSPC       28  // the disk is full
#define ESPIPE       29  // a pipe or device has no offset
#define EROFS        30  // the file system is read-only
#define EMLINK       31  // too many links
#define EPIPE        32  // the pipe has no reader
#define ENAMETOOLONG 36  // the path is too long
#define ENOSYS       38  // no such system call
#define ENOTEMPTY    39  // the directory is not empty
#define ETIMEDOUT    110 // unused: a disk that does not answer gives EIO
#define EUCLEAN      117 // the file system is damaged: run fsck
