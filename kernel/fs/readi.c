// Reading a file, and guessing what will be read next.
//
// The blocks that one call asks for are fetched together. A reader that goes in order
// also gets a window beyond them, in proportion to its run so far. It is topped up when
// half is used, so the disk works while the reader does.
//
// A disk charges mostly by the request, so it pays to open the window in a few large
// steps. That is a safe bet if the pool is large, and the reader began at the start and
// has never moved its offset. Any other must first show a habit. A process that read its
// last long file to the end will most likely do so again, and gets all of the next.
#include "arch/current.h"
#include "fs/inode.h"
#include "fs/log.h"

#define MIN_RUN      2  // blocks read in order, before it looks like a habit
#define MAP_AT_ONCE  16 // blocks, to spare the indirect block a bread for each
#define SMALL_WINDOW 8

// How many times its run a reader may have fetched: on its first call, on later ones,
// and if it is no safe bet.
enum { FIRST_BET = 4, SAFE_BET = 8, WARY_BET = 3 };

static uint pool_size, nreaders;

void readahead_init(uint nbuf)
{
  pool_size = nbuf;
}

bool pool_is_large(void)
{
  return pool_size >= 4 * MAXFILE;
}

// A reader has a share of the pool from its first read until its last.
static void set_share(struct readahead *ra, bool has_share)
{
  if (has_share != ra->has_share)
    __atomic_add_fetch(&nreaders, has_share ? 1 : -1, __ATOMIC_RELAXED);
  ra->has_share = has_share;
}

void readahead_stop(struct readahead *ra)
{
  set_share(ra, false);
}

// The most blocks to have on their way. Readers share the pool equally. While a block
// waits for its turn, each reader brings in a window and finishes with another, and keeps
// its current and indirect blocks: all of that must fit, or LRU evicts the block unread.
uint readahead_window(void)
{
  uint readers = __atomic_load_n(&nreaders, __ATOMIC_RELAXED);
  uint share = pool_size / MAX(readers, 1), limit = bctl(BCTL_READAHEAD, BCTL_GET);
  if (!pool_is_large())
    limit = MIN(limit, BCTL_MOST_AHEAD / 2);
  return share > 2 ? MIN(limit, (share - 2) / 2) : 0;
}

static bool is_safe_bet(const struct readahead *ra)
{
  return ra->start == 0 && !ra->has_moved && pool_is_large();
}

// Where the window of a streaming reader ends, if it is at file block `index`. Others may
// soon want their share of the pool, so no safe bet stakes more than a sixteenth of it.
static uint bet(const struct readahead *ra, uint index)
{
  uint first = ra->start / BSIZE, wary = first + 1 + WARY_BET * (index - first);
  uint safe = DIV_ROUND_UP(ra->promised, BSIZE) * (ra->next == 0 ? FIRST_BET : SAFE_BET);

  if (ra->wants_all)
    safe = MAXFILE;
  return is_safe_bet(ra) ? MAX(wary, MIN(safe, index + 1 + pool_size / 16)) : wary;
}

// The reader is at file block `index`, and should have all below the result on its way.
static uint horizon(const struct inode *ip, const struct readahead *ra, uint index)
{
  uint wanted = DIV_ROUND_UP(ra->promised, BSIZE), window = readahead_window();

  // One call that outgrows the window has used up the reader's share already.
  if (ra->streaming && ra->promised - ra->next <= window * BSIZE)
    wanted = MAX(wanted, bet(ra, index));
  return MIN(MIN(wanted, index + 1 + window), DIV_ROUND_UP(ip->d.size, BSIZE));
}

// Lists the disk blocks to read ahead now, if any. A failure here only shortens the list.
static uint plan(struct inode *ip, struct readahead *ra, uint index, uint *ahead)
{
  // So fast a window would otherwise grow by many small requests.
  if (is_safe_bet(ra) && index < ra->half_way)
    return 0;
  uint from = MAX(ra->fetched, index + 1), to = horizon(ip, ra, index);
  uint have = from - (index + 1), want = to - (index + 1);
  if (have >= want || have > want / 2)
    return 0;
  // Half of a small window is not worth a request. Wait for the miss, which can join it.
  if (want < SMALL_WINDOW && index < ra->fetched)
    return 0;

  // Rather than wait for the indirect block, read it ahead too.
  uint indirect = ip->d.addrs[NDIRECT], count = 0;
  if (index < NDIRECT && to > NDIRECT && is_data_block(ip->vol, indirect) &&
      !incore(ip->vol->dev, indirect)) {
    ahead[count++] = indirect;
    to = NDIRECT;
  }
  int found = from < to ? bmap(ip, from, to - from, ahead + count) : 0;
  found = MAX(found, 0);
  ra->fetched = from + found;
  ra->half_way = (index + ra->fetched) / 2;
  return count + found;
}

// Copies out what is wanted of the block that holds `offset`. Returns how many bytes.
static int read_block(struct inode *ip, struct readahead *ra, uint offset, uint blkno,
                      struct uio *to)
{
  uint index = offset / BSIZE, ahead[BCTL_MOST_AHEAD + 1];

  // Read-ahead begins at a miss, so a file that is in the pool pays nothing for it. A
  // later miss means that breada gave up for want of clean buffers: ask again.
  bool reads_on = ra->streaming || ra->promised > (index + 1) * BSIZE;
  if (reads_on && !incore(ip->vol->dev, blkno)) {
    ra->has_missed = true;
    ra->fetched = ra->half_way = index;
  }
  uint listed = ra->has_missed ? plan(ip, ra, index, ahead) : 0;
  struct buf *bp = volume_read(ip->vol, blkno, ahead, listed);
  if (!bp)
    return -EIO;
  uint count = MIN(MIN(to->count, ip->d.size - offset), BSIZE - offset % BSIZE);
  uint moved = uio_put(to, bp->data + offset % BSIZE, count);
  brelse(bp);
  return moved == count ? (int)count : -EFAULT;
}

// A wrong guess costs one file, and is not repeated until the process has read another
// whole.
static void learn_habit(struct readahead *ra, uint end, uint size)
{
  if (!is_safe_bet(ra) || size <= NDIRECT * BSIZE)
    return;
  if (ra->next == 0)
    ra->wants_all = current->reads_whole_files;
  current->reads_whole_files = end == size;
}

static void begin_read(struct readahead *ra, uint offset, uint end, uint size)
{
  if (offset != ra->next) {
    ra->start = ra->next = offset;
    ra->promised = ra->fetched = ra->half_way = 0;
  }
  ra->promised = MAX(ra->promised, end);
  learn_habit(ra, end, size);
  bool habit = is_safe_bet(ra) ? end > BSIZE : offset - ra->start >= MIN_RUN * BSIZE;
  ra->streaming = habit && end < size;
  set_share(ra, end < size);
}

int readi(struct inode *ip, struct uio *to, uint offset, struct readahead *ra)
{
  if (offset >= ip->d.size)
    return 0;
  uint end = offset + MIN(to->count, ip->d.size - offset);

  begin_read(ra, offset, end, ip->d.size);
  for (uint at = offset; at < end;) {
    uint blocks[MAP_AT_ONCE], left = DIV_ROUND_UP(end, BSIZE) - at / BSIZE;
    int found = bmap(ip, at / BSIZE, MIN(left, MAP_AT_ONCE), blocks);
    if (found < 0)
      return found;
    for (int i = 0; i < found; i++) {
      int count = read_block(ip, ra, at, blocks[i], to);
      if (count < 0)
        return count;
      at += count;
    }
  }
  ra->next = end;
  return (int)(end - offset);
}
