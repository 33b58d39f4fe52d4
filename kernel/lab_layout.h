// Recognises a disk from xv6's large-file lab, for the kernel and the host's tools alike.
//
// A solution of that lab keeps the magic number, but gives the last two of an inode's
// block numbers another meaning:
//
//                addrs[11]              addrs[12]
//   xv6, bio6    the twelfth block      the indirect block
//   the lab      the indirect block     a doubly indirect block
//
// Only the files over 11 KiB can tell which it is, so they vote. A file speaks for the
// lab only if it is damaged as we read it and whole as the lab does. So a sound disk of
// ours gets no such vote, and a damaged one hardly ever.
#pragma once

#include <stdbool.h>

#include "fs.h"

#define LAB_LAYOUT_NAME                                                                  \
  "it is from xv6's large-file lab (11 direct blocks and a doubly indirect one), "       \
  "a layout that bio6 does not use"

#define LAB_NDIRECT  (NDIRECT - 1)
#define LAB_MAJORITY 4 // of the first seven votes, so that few disks are read to the end

// A disk whose superblock is sound, and whose log may be waiting to be replayed.
struct lab_probe {
  const struct superblock *sb;
  bool (*read)(void *disk, uint block, void *data);
  void *disk;

  // The rest starts as zeros.
  bool failed; // a table could not be read; a silent disk must not be asked again
  bool has_12k_file;
  struct logheader log;
  uint inode_block; // the one that `inodes` holds
  struct dinode inodes[IPB];
  uint words[NINDIRECT];
};

enum lab_vote { ABSTAINS, FOR_XV6, FOR_LAB };

static inline bool lab_is_data(const struct lab_probe *p, uint block)
{
  return block >= p->sb->size - p->sb->nblocks && block < p->sb->size;
}

static inline void lab_load_log(struct lab_probe *p)
{
  p->failed = !p->read(p->disk, p->sb->logstart, p->words);
  if (p->failed || p->words[0] > MAXLOG || p->words[0] >= p->sb->nlog)
    return;
  p->log.count = p->words[0];
  for (uint slot = 0; slot < p->log.count; slot++)
    p->log.home[slot] = p->words[1 + slot];
}

// Reads a block as replaying the log would leave it.
static inline bool lab_read(struct lab_probe *p, uint block, void *data)
{
  uint slot = p->log.count;
  while (slot > 0 && p->log.home[slot - 1] != block)
    slot--;
  return !p->failed && p->read(p->disk, slot ? p->sb->logstart + slot : block, data);
}

// Returns NULL after the last inode, or if the table cannot be read.
static inline const struct dinode *lab_inode(struct lab_probe *p, uint inum)
{
  uint block = p->sb->inodestart + inum / IPB;
  if (inum >= p->sb->ninodes)
    return 0;
  if (block != p->inode_block && !lab_read(p, block, p->inodes))
    p->failed = true;
  p->inode_block = block;
  return p->failed ? 0 : &p->inodes[inum % IPB];
}

// Does the block hold just `count` block numbers, and then zeros? They stay in `words`.
static inline bool lab_lists(struct lab_probe *p, uint block, uint count)
{
  if (!lab_is_data(p, block) || !lab_read(p, block, p->words))
    return false;
  for (uint i = 0; i < NINDIRECT; i++)
    if (i < count ? !lab_is_data(p, p->words[i]) : p->words[i] != 0)
      return false;
  return true;
}

static inline bool lab_contains(const uint *blocks, uint count, uint block)
{
  while (count > 0 && blocks[count - 1] != block)
    count--;
  return count > 0;
}

// Is the block marked as in use, although in our layout no file owns it?
static inline bool lab_is_leaked(struct lab_probe *p, uint block)
{
  if (!lab_read(p, p->sb->bmapstart + block / BPB, p->words) ||
      !(p->words[block % BPB / 32] >> block % 32 & 1))
    return false;
  const struct dinode *d;
  for (uint inum = ROOTINO; (d = lab_inode(p, inum)); inum++) {
    if (d->type && lab_contains(d->addrs, NDIRECT + 1, block))
      return false;
    if (d->type && lab_is_data(p, d->addrs[NDIRECT]) &&
        (!lab_read(p, d->addrs[NDIRECT], p->words) ||
         lab_contains(p->words, NINDIRECT, block)))
      return false;
  }
  return !p->failed;
}

static inline uint lab_blocks(const struct dinode *d)
{
  return d->size / BSIZE + (d->size % BSIZE != 0);
}

static inline enum lab_vote lab_vote_over_12k(struct lab_probe *p, const struct dinode *d)
{
  p->has_12k_file |= lab_blocks(d) == NDIRECT;
  if (lab_blocks(d) <= NDIRECT)
    return ABSTAINS;
  uint listed = lab_blocks(d) - LAB_NDIRECT, last = d->addrs[NDIRECT];
  uint lists_in_last = (listed - 1) / NINDIRECT;
  // The lab's mkfs makes no doubly indirect block, even for a file that needs one.
  if ((last == 0 || (lists_in_last > 0 && lab_lists(p, last, lists_in_last))) &&
      lab_lists(p, d->addrs[LAB_NDIRECT], listed))
    return FOR_LAB;
  return lab_blocks(d) <= MAXFILE && lab_is_data(p, last) ? FOR_XV6 : ABSTAINS;
}

// The last few bytes of one of our files can look like a list of one block, by chance.
static inline enum lab_vote lab_vote_of_12k(struct lab_probe *p, const struct dinode *d)
{
  if (lab_blocks(d) != NDIRECT || d->addrs[NDIRECT] != 0)
    return ABSTAINS;
  bool lab = lab_lists(p, d->addrs[LAB_NDIRECT], 1) && lab_is_leaked(p, p->words[0]);
  return lab ? FOR_LAB : FOR_XV6;
}

// The root has no vote, since xv6's mkfs rounds its size up.
static inline enum lab_vote lab_poll(struct lab_probe *p,
                                     enum lab_vote (*vote)(struct lab_probe *p,
                                                           const struct dinode *d))
{
  uint votes[FOR_LAB + 1] = {0};
  const struct dinode *d;
  for (uint inum = ROOTINO + 1; (d = lab_inode(p, inum)); inum++) {
    enum lab_vote cast = d->type ? vote(p, d) : ABSTAINS;
    if (cast != ABSTAINS && ++votes[cast] == LAB_MAJORITY)
      return cast;
  }
  if (votes[FOR_LAB] > votes[FOR_XV6])
    return FOR_LAB;
  return votes[FOR_XV6] > 0 ? FOR_XV6 : ABSTAINS;
}

// Files of 11 to 12 KiB cost more to ask, so they vote only if no larger one does.
static inline bool has_lab_layout(struct lab_probe *p)
{
  lab_load_log(p);
  enum lab_vote result = lab_poll(p, lab_vote_over_12k);
  if (result == ABSTAINS && p->has_12k_file)
    result = lab_poll(p, lab_vote_of_12k);
  return result == FOR_LAB;
}
