// Telling a disk of another layout from one of ours, before anything is written to it.
#pragma once

#include "fs/volume.h"

// Returns NULL, or else what the disk is. The volume has a sound superblock.
const char *foreign_layout(struct volume *vol);
