// The file systems in use, one at most on each disk.
#pragma once

#include "fs/inode.h"

extern struct volume volumes[NDEV]; // by device number

// Sets memory aside for each disk.
void mount_init(void);

// On failure these say why on the console as well, where an errno is too coarse.
int mount_root(void);
int mount(uint dev, const char *path);

// Even if the last writes fail, and it returns -EIO, the disk is then unmounted.
int umount(const char *path);

// Before the power goes: syncs every disk, and leaves it read-only.
int shut_down_volumes(void);
