// fsck: check a disk image, and repair it on request.

#include <getopt.h>
#include <stdlib.h>

#include "image.h"

// The exit codes that every fsck uses.
enum {
  CLEAN = 0,
  REPAIRED = 1,
  UNCORRECTED = 4,
  OPERATIONAL_ERROR = 8,
  USAGE_ERROR = 16
};

static const char usage[] = "usage: fsck [-n | -y] IMAGE\n"
                            "  -n                    only check (the default)\n"
                            "  -y, -p, -a, --repair  repair the image\n";

static bool parse_arguments(int argc, char **argv, bool *repair)
{
  static const struct option options[] = {
      {"repair", no_argument, NULL, 'y'}, {"help", no_argument, NULL, 'h'}, {0}};
  bool check_only = false;
  for (int option; (option = getopt_long(argc, argv, "nypah", options, NULL)) != -1;) {
    switch (option) {
    case 'n': check_only = true; break;
    case 'y':
    case 'p':
    case 'a': *repair = true; break;
    case 'h': fputs(usage, stdout); exit(CLEAN);
    default: return false;
    }
  }
  return optind == argc - 1 && !(check_only && *repair);
}

static int give_up(const char *path)
{
  fflush(stdout);
  fprintf(stderr, "fsck: %s: %s\n", path, failure());
  return OPERATIONAL_ERROR;
}

static void print_clean(const struct image *img)
{
  uint inodes = 0, blocks = 0;
  for (uint inum = 0; (inum = inode_next(img, inum));)
    inodes++;
  const uchar *bitmap = block_bitmap(img);
  for (uint i = 0; i < img->sb.size / 8; i++)
    blocks += __builtin_popcount(bitmap[i]);
  for (uint block = img->sb.size / 8 * 8; block < img->sb.size; block++)
    blocks += bit_test(bitmap, block);
  printf("%s: clean, %u/%u inodes, %u/%u blocks\n", img->path, inodes, img->sb.ninodes,
         blocks, img->sb.size);
}

static int conclude(const struct image *img, const struct verdict *verdict, bool repair)
{
  if (verdict->faults == 0) {
    print_clean(img);
    return CLEAN;
  }
  bool repaired = repair && verdict->unrepaired == 0;
  const char *outcome = repaired ? "repaired"
                        : repair ? "not all repaired"
                                 : "left uncorrected; -y repairs";
  printf("%s: %u fault%s, %s\n", img->path, verdict->faults, plural(verdict->faults),
         outcome);
  return repaired ? REPAIRED : UNCORRECTED;
}

static bool has_magic(const struct image *img)
{
  const struct superblock *sb = block_at(img, SUPERBLOCK);
  return sb->magic == FSMAGIC || fail("no file system found");
}

// A repair is a guess, so the old image is kept. Tidying only does what a mount would.
static bool save(struct image *img, const struct verdict *verdict)
{
  if (verdict->faults == 0)
    return verdict->notes == 0 || image_save(img);
  const char *backup;
  if (!image_save_with_backup(img, &backup))
    return fail("%s; nothing was repaired", failure());
  printf("%s: the old image is kept as %s\n", img->path, backup);
  return true;
}

int main(int argc, char **argv)
{
  bool repair = false;
  if (!parse_arguments(argc, argv, &repair)) {
    fputs(usage, stderr);
    return USAGE_ERROR;
  }
  const char *path = argv[optind];
  struct image img;
  if (!image_open(&img, path, repair ? READ_WRITE : READ_ONLY))
    return give_up(path);
  struct verdict verdict = check_image(&img, stdout, repair);
  if (verdict.foreign || !has_magic(&img))
    return give_up(path);
  if (repair && !verdict.unreadable && !save(&img, &verdict))
    return give_up(path);
  return conclude(&img, &verdict, repair);
}
