// A disk transfers whole sectors, and some have sectors larger than a block. Blocks that
// fill only part of one go by way of a copy of it, one request at a time:
//
//   to read:   read the sector, and copy the blocks out
//   to write:  read the sector, copy the blocks in, and write it back
//
// Any other request that writes this sector is partial too, since the blocks here are
// busy. So it waits its turn, and nothing changes between the read and the write.
#include "dev/drive.h"
#include "lib/string.h"

// How many blocks there are from this one to the end of its sector.
uint bounce_room(const struct drive *drive, const struct buf *first)
{
  return (drive->sector_size - byte_offset(first) % drive->sector_size) / first->size;
}

// The sector has been transferred. False if it has yet to be written back.
bool bounce_step(struct drive *drive)
{
  struct bounce *bounce = &drive->bounce;
  bool reading = bounce->user->flags & B_READ;

  if (bounce->changed)
    return true;
  for (struct buf *bp = bounce->user; bp; bp = bp->merged) {
    uchar *place = bounce->sector + byte_offset(bp) % drive->sector_size;
    memcpy(reading ? bp->data : place, reading ? place : bp->data, bp->size);
  }
  bounce->changed = !reading;
  return reading;
}
