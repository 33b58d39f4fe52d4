// A whole disk as a file, read and written through the cache at the disk's block size.
// A disk is either mounted or open this way, never both.
#pragma once

#include "fs/file.h"

// For mount. Claiming forgets the disk's blocks, and returns it to the size BSIZE.
int blockdev_claim(uint dev);
void blockdev_unclaim(uint dev);

int blockdev_open(uint dev, bool writable);
void blockdev_close(uint dev); // the last one syncs

// The caller guards *offset. These return how many bytes.
int blockdev_read(uint dev, struct uio *to, uint *offset);
int blockdev_write(uint dev, struct uio *from, uint *offset);

// Whole blocks only, and no more than an offset can reach.
uint blockdev_bytes(uint dev);

// For the disk's commit thread. It writes nothing to a mounted disk.
int blockdev_sync(uint dev);

// These never wait: whether a write has been unsynced for so many ticks; the failure of
// an earlier sync or close, which is reported once.
bool blockdev_has_older(uint dev, uint age);
int blockdev_take_error(uint dev);

// Returns the block size; sets it first, unless given BCTL_GET.
int blockdev_size(uint dev, int size);
