// Damages small images at random and runs the image library over them. The build adds the
// address and undefined-behaviour sanitizers. Each seed is one case, by itself:
//
//   build/mkfs/fuzz_image FIRST_SEED COUNT

#include <stdlib.h>
#include <string.h>

#include "mkfs/image.h"

#define BLOCKS 120
#define INODES 24
#define LENGTH ((size_t)BLOCKS * BSIZE)

#define require(condition) ((condition) ? (void)0 : give_up(#condition))

static uint64 seed, random_state;
static struct contents contents;
static FILE *discard;
static uint clean, repaired, refused;

static void give_up(const char *condition)
{
  fprintf(stderr, "seed %lu: expected %s (last failure: %s)\n", seed, condition,
          failure());
  exit(1);
}

// The sanitizers call this before they report.
void __asan_on_error(void)
{
  fprintf(stderr, "seed %lu\n", seed);
}

// SplitMix64, so that a seed means the same on every host.
static uint below(uint64 limit)
{
  uint64 z = random_state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return (z ^ z >> 31) % limit;
}

static bool add_file(struct image *img, uint dir, const char *name, uint size)
{
  contents.size = size;
  memset(contents.bytes, name[0], size);
  return dir_add_file(img, dir, name, &contents);
}

static void add_links(struct image *img, uint dir, uint inum, int count)
{
  for (int i = 0; i < count; i++) {
    char name[32];
    snprintf(name, sizeof(name), "link%d", i);
    require(dir_link(img, dir, name, inum));
    inode_at(img, inum)->nlink++;
  }
}

// A little of everything. Repairs run out of room in the versions that are full.
static struct image make_original(bool no_blocks, bool no_inodes)
{
  struct image img = {.bytes = must_allocate(1, LENGTH), .length = LENGTH};
  struct superblock sb;
  require(super_plan(&sb, BLOCKS, INODES, 31) && image_format(&img, &sb));
  uint a = dir_make(&img, ROOTINO, "a"), b = dir_make(&img, a, "b");
  require(dir_make(&img, b, "c") && dir_make(&img, ROOTINO, "fourteen-bytes"));
  require(add_file(&img, ROOTINO, "empty", 0) && add_file(&img, a, "small", 100));
  require(add_file(&img, b, "large", 15000) && add_file(&img, ROOTINO, "other", 14000));
  require(dir_link(&img, ROOTINO, "console", inode_alloc(&img, T_DEVICE)));
  add_links(&img, ROOTINO, path_lookup(&img, "/a/small"), 57);
  add_links(&img, b, path_lookup(&img, "/empty"), 70);
  for (uint index = 0; no_blocks && inode_need_block(&img, b, index);)
    index++;
  for (char name[] = "A"; no_inodes && add_file(&img, a, name, 0);)
    name[0]++;
  require(check_image(&img, stderr, false).faults == 0);
  return img;
}

// Mostly numbers that nearly make sense, since those get furthest.
static uint odd_number(uint old)
{
  static const uint edges[] = {1,        BSIZE,        2 * BSIZE, 0x7fff,     0x8000,
                               MAXBYTES, MAXBYTES + 1, 0xffff,    0x80000000, ~0U};
  switch (below(7)) {
  case 0: return 0;
  case 1: return below(INODES + 2);
  case 2:
  case 3: return below(BLOCKS + 2);
  case 4: return old + below(5) - 2;
  case 5: return old ^ 1U << below(32);
  default: return edges[below(sizeof(edges) / sizeof(edges[0]))];
  }
}

static void damage_word(void *words, uint count)
{
  uint *word = (uint *)words + below(count);
  *word = odd_number(*word);
}

static void damage_inode(struct dinode *ip)
{
  switch (below(6)) {
  case 0: ip->type = (short)(below(2) ? below(5) : odd_number(ip->type)); break;
  case 1: ip->nlink = (short)odd_number(ip->nlink); break;
  case 2: damage_word(&ip->size, 1); break;
  case 3: damage_word(&ip->addrs[0], 2); break;
  case 4: damage_word(&ip->addrs[NDIRECT], 1); break;
  default: damage_word(ip->addrs, NDIRECT);
  }
}

static void damage_entry(struct dirent *entries)
{
  struct dirent *entry = &entries[below(8)];
  switch (below(5)) {
  case 0: *entry = entries[below(8)]; break;
  case 1: entry->name[below(3)] = "./\n\xff"[below(5)]; break;
  case 2: *entry = (struct dirent){below(INODES), "lost+found"}; break;
  default: entry->inum = below(2) ? below(6) : odd_number(entry->inum);
  }
}

// Put a copy of some block in the log, where later damage may find it.
static void log_block(struct image *img, uint block)
{
  struct logheader *header = log_header(img);
  if (header->count >= img->sb.nlog - 1)
    return;
  memmove(block_at(img, img->sb.logstart + 1 + header->count), block_at(img, block),
          BSIZE);
  header->home[header->count++] = below(4) ? block : odd_number(block);
}

// The original says where things were, whatever the earlier damage has done.
static void damage(struct image *img, const struct image *original)
{
  uint inum = ROOTINO + below(below(2) ? 5 : INODES - 1);
  const struct dinode *was = inode_at(original, inum);
  uint any_block = img->sb.inodestart + below(BLOCKS - img->sb.inodestart);
  switch (below(16)) {
  case 0: damage_word(block_at(img, SUPERBLOCK), 8); break;
  case 1: damage_word(log_header(img), 3); break;
  case 2: log_block(img, any_block); break;
  case 3: block_bitmap(img)[below(BLOCKS / 8)] ^= 1 + below(255); break;
  case 4: damage_word(block_at(img, was->addrs[NDIRECT]), 5); break;
  case 5: memset(block_at(img, any_block), below(2) ? 0 : (int)below(256), BSIZE); break;
  case 6: memmove(block_at(img, any_block), block_at(img, below(BLOCKS)), BSIZE); break;
  case 7: *inode_at(img, below(INODES)) = *was; break;
  case 8:
  case 9:
  case 10: damage_entry(block_at(img, was->addrs[0])); break;
  default: damage_inode(inode_at(img, inum));
  }
}

// Do all that fstool can do without checking first. Returns whether it all worked.
static bool read_everything(struct image *img)
{
  if (!super_load_cut(img) && !super_deduce(img))
    return false;
  require(expect_our_layout(img));
  bool ok = log_replay(img);
  ok &= image_list(img, "/", true, discard, discard);
  image_list(img, "/a/b/../b/c", false, discard, discard);
  for (uint inum = ROOTINO; inum < img->sb.ninodes; inum++)
    if (is_cut_off(img, img->sb.inodestart + inum / IPB) || inode_at(img, inum)->type)
      ok &= inode_read(img, inum, &contents);
  return ok;
}

// A copy on the heap, where the sanitizer sees any step outside it.
static struct image copy_of(const struct image *img, size_t length)
{
  struct image copy = {.bytes = must_allocate(1, length), .length = length};
  memcpy(copy.bytes, img->bytes, length);
  return copy;
}

static void require_clean(const struct image *img)
{
  struct image copy = copy_of(img, img->length);
  struct verdict verdict = check_image(&copy, stderr, true);
  require(verdict.faults == 0 && verdict.notes == 0);
  require(memcmp(copy.bytes, img->bytes, img->length) == 0);
  require(read_everything(&copy));
  free(copy.bytes);
}

// A repaired image must also stay sound when it is used.
static void use(struct image *img)
{
  dir_remove(img, ROOTINO, "other");
  uint dir = dir_make(img, ROOTINO, "new");
  if (!dir || add_file(img, dir, "file", below(14000)))
    require_clean(img);
}

static void run_case(const struct image *original)
{
  struct image img = copy_of(original, LENGTH);
  img.sb = original->sb;
  for (uint count = 1 + below(1U << below(6)); count > 0; count--)
    damage(&img, original);
  size_t length = below(100) ? LENGTH : 2 * BSIZE + below(LENGTH - 2 * BSIZE);
  struct image read = copy_of(&img, length), checked = copy_of(&img, length);

  bool readable = read_everything(&read);
  struct verdict verdict = check_image(&checked, discard, true);
  require(!verdict.foreign);
  require(readable || verdict.faults > 0);
  if (verdict.unrepaired > 0) {
    require(check_image(&checked, discard, true).faults > 0);
    refused++;
  } else {
    require_clean(&checked);
    use(&checked);
    *(verdict.faults ? &repaired : &clean) += 1;
  }
  free(img.bytes);
  free(read.bytes);
  free(checked.bytes);
}

int main(int argc, char **argv)
{
  if (argc != 3) {
    fputs("usage: fuzz_image FIRST_SEED COUNT\n", stderr);
    return 2;
  }
  require(discard = fopen("/dev/null", "w"));
  static struct image originals[4];
  for (int i = 0; i < 4; i++)
    originals[i] = make_original(i & 1, i & 2);
  uint64 first = strtoul(argv[1], NULL, 10), count = strtoul(argv[2], NULL, 10);
  for (seed = first; seed < first + count; seed++) {
    random_state = seed;
    run_case(&originals[below(2) ? 0 : below(4)]);
  }
  printf("clean=%u repaired=%u refused=%u\n", clean, repaired, refused);
  return 0;
}
