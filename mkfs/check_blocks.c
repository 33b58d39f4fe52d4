// Checking who owns each block, and the bitmap.

#include <stdlib.h>
#include <string.h>

#include "check.h"

// Sets of blocks.
struct survey {
  uchar *used;   // metadata, or claimed by an inode
  uchar *shared; // claimed more than once
  uchar *kept;   // shared, and left with a claimant because there was no room for a copy
};

static void survey_pointers(const struct image *img, struct survey *s,
                            const uint *pointers, uint count)
{
  for (uint i = 0; i < count; i++) {
    if (is_data_block(img, pointers[i]))
      bit_assign(bit_test(s->used, pointers[i]) ? s->shared : s->used, pointers[i], true);
  }
}

static struct survey survey_take(const struct image *img)
{
  size_t bytes = divide_up(img->sb.size, 8);
  uchar *sets = must_allocate(3, bytes);
  struct survey s = {.used = sets, .shared = sets + bytes, .kept = sets + 2 * bytes};
  for (uint block = 0; block < first_data_block(img); block++)
    bit_assign(s.used, block, true);
  for (uint inum = 0; (inum = inode_next(img, inum));) {
    const uint *addrs = inode_at(img, inum)->addrs;
    survey_pointers(img, &s, addrs, NDIRECT + 1);
    if (is_data_block(img, addrs[NDIRECT]))
      survey_pointers(img, &s, block_at(img, addrs[NDIRECT]), NINDIRECT);
  }
  return s;
}

static void survey_free(struct survey *s)
{
  free(s->used);
}

static void report_run(struct checker *c, uint first, uint last, bool used)
{
  const char *repair = used ? "mark as used" : "mark as free";
  const char *problem = used ? "in use but marked free" : "leaked: marked but not in use";
  if (!used)
    c->leaked += last - first + 1;
  if (first == last)
    fault(c, repair, "bitmap: block %u is %s", first, problem);
  else
    fault(c, repair, "bitmap: blocks %u to %u are %s", first, last, problem);
}

// Make the bitmap agree with the survey, and report each run of wrong bits once.
static void check_bitmap(struct checker *c, const struct survey *s)
{
  uchar *bitmap = block_bitmap(c->img);
  uint size = c->img->sb.size;
  for (uint64 block = 0; block < size;) {
    if (bitmap[block / 8] == s->used[block / 8]) {
      block = (block | 7) + 1;
      continue;
    }
    uint first = block;
    bool used = bit_test(s->used, first);
    while (block < size && bit_test(s->used, block) == used &&
           bit_test(bitmap, block) != used)
      bit_assign(bitmap, block++, used);
    if (block > first)
      report_run(c, first, block - 1, used);
    else
      block++;
  }
  block_forget_searches(c->img);
}

// Nothing tells which claimant of a shared block is right, so each gets its own copy. The
// original stays as it is until all have, in case one of them uses it as an indirect
// block.
static void unshare(struct checker *c, struct survey *s, uint inum, uint *pointer)
{
  uint block = *pointer;
  const char *repair = "give it a copy";
  *pointer = block_alloc(c->img);
  if (*pointer) {
    memcpy(block_at(c->img, *pointer), block_at(c->img, block), BSIZE);
  } else if (!bit_test(s->kept, block)) {
    repair = "let it keep the block";
    bit_assign(s->kept, block, true);
    *pointer = block;
  } else {
    repair = "drop it, as there is no room for a copy";
  }
  fault(c, repair, "inode %u: block %u is claimed twice", inum, block);
}

static void check_pointers(struct checker *c, struct survey *s, uint inum, uint *pointers,
                           uint count)
{
  for (uint *pointer = pointers; pointer < pointers + count; pointer++) {
    if (*pointer == 0)
      continue;
    if (!is_data_block(c->img, *pointer)) {
      fault(c, "drop it", "inode %u: block number %u is out of range", inum, *pointer);
      *pointer = 0;
    } else if (bit_test(s->shared, *pointer)) {
      unshare(c, s, inum, pointer);
    }
  }
}

// Free the blocks that the repairs left with no owner. They are not faults of the image.
static void free_abandoned_blocks(struct image *img)
{
  struct checker silent = {.img = img};
  struct survey s = survey_take(img);
  check_bitmap(&silent, &s);
  survey_free(&s);
}

void check_blocks(struct checker *c)
{
  struct survey s = survey_take(c->img);
  check_bitmap(c, &s); // first, so that the repairs can allocate
  uint earlier_faults = c->verdict.faults;
  for (uint inum = 0; (inum = next_to_check(c, inum));) {
    uint *addrs = inode_at(c->img, inum)->addrs;
    check_pointers(c, &s, inum, addrs, NDIRECT + 1);
    if (addrs[NDIRECT])
      check_pointers(c, &s, inum, block_at(c->img, addrs[NDIRECT]), NINDIRECT);
  }
  survey_free(&s);
  if (c->verdict.faults > earlier_faults)
    free_abandoned_blocks(c->img);
}
