// mkfs: make a disk image that holds some files, or bring those in an image up to date.

#include <getopt.h>
#include <limits.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "image.h"
#include "kernel/extras.h"

#define MIN_LOG 31 // stock xv6 uses this many log blocks, whatever the superblock says

static const char usage[] =
    "usage: mkfs [--blocks N] [--inodes N] [--log N] IMAGE [FILE...]\n"
    "       mkfs --update IMAGE [FILE...]\n";

struct input {
  const char *path;
  struct name name;
  bool extra; // it goes in /EXTRAS, and not in the root
  enum { ADDED, REPLACED, UNCHANGED } fate;
};

struct job {
  uint blocks, inodes, log_blocks;
  bool update;
  const char *image_path;
  struct input *inputs;
  int ninputs;
};

static struct contents contents, old_contents; // too big for the stack

static bool parse_number(const char *option, uint low, uint high, uint *out)
{
  char *end;
  unsigned long long value = strtoull(optarg, &end, 10);
  if (*optarg < '0' || *optarg > '9' || *end || value < low || value > high)
    return fail("%s takes a number from %u to %u, not '%s'", option, low, high, optarg);
  *out = value;
  return true;
}

static bool parse_option(struct job *job, int option)
{
  switch (option) {
  case 'b': return parse_number("--blocks", 1, INT_MAX, &job->blocks);
  case 'i': return parse_number("--inodes", ROOTINO + 1, MAXINODES, &job->inodes);
  case 'l': return parse_number("--log", MIN_LOG, INT_MAX, &job->log_blocks);
  case 'u': job->update = true; return true;
  case 'h': fputs(usage, stdout); exit(0);
  default: return fail("bad options"); // getopt_long has said which
  }
}

static bool parse_arguments(struct job *job, int argc, char **argv)
{
  static const struct option options[] = {
      {"blocks", required_argument, NULL, 'b'}, {"inodes", required_argument, NULL, 'i'},
      {"log", required_argument, NULL, 'l'},    {"update", no_argument, NULL, 'u'},
      {"help", no_argument, NULL, 'h'},         {0}};
  bool sized = false;
  for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
    if (!parse_option(job, option))
      return false;
    sized |= option != 'u';
  }
  if (job->update && sized)
    return fail("--update cannot change the sizes of an image");
  if (optind == argc)
    return fail("no image is named");
  job->image_path = argv[optind++];
  job->ninputs = argc - optind;
  job->inputs = must_allocate(job->ninputs, sizeof(struct input));
  for (int i = 0; i < job->ninputs; i++)
    job->inputs[i].path = argv[optind + i];
  return true;
}

// A program is built as user/_cat so that the host never takes it for its own cat.
static struct name name_for(const char *path)
{
  const char *base = base_name(path);
  return name_from(base + (*base == '_'), DIRSIZ);
}

static bool is_in_extras_folder(const char *path)
{
  size_t length = strlen(EXTRAS "/"), folders = base_name(path) - path;
  if (folders < length)
    return false;
  const char *last = path + folders - length;
  return strncmp(last, EXTRAS "/", length) == 0 && (last == path || last[-1] == '/');
}

static int by_place(const void *left, const void *right)
{
  const struct input *a = left, *b = right;
  return a->extra != b->extra ? a->extra - b->extra : strcmp(a->name.text, b->name.text);
}

static bool choose_names(struct job *job)
{
  static void *chosen; // a tree of the inputs so far
  for (struct input *in = job->inputs; in < job->inputs + job->ninputs; in++) {
    in->name = name_for(in->path);
    in->extra = is_in_extras_folder(in->path);
    if (!name_is_ordinary(in->name.text))
      return fail("%s: '%s' cannot be the name of a file", in->path, in->name.text);
    const struct input **first = must_exist(tsearch(in, &chosen, by_place));
    if (*first != in)
      return fail("the name '%s' is used twice, by %s and %s", in->name.text,
                  (*first)->path, in->path);
  }
  return true;
}

static bool start_image(struct image *img, const struct job *job)
{
  if (job->update)
    return image_open_sound(img, job->image_path);
  struct superblock sb;
  return super_plan(&sb, job->blocks, job->inodes, job->log_blocks) &&
         image_create(img, job->image_path, (size_t)sb.size * BSIZE) &&
         image_format(img, &sb);
}

// Return the directory that an input belongs in, making it if need be.
static uint home_of(struct image *img, const struct input *in)
{
  if (!in->extra)
    return ROOTINO;
  const struct dirent *entry = dir_find(img, ROOTINO, EXTRAS);
  if (!entry)
    return dir_make(img, ROOTINO, EXTRAS);
  if (inode_at(img, entry->inum)->type != T_DIR)
    return fail("'%s' in the image is not a directory", EXTRAS);
  return entry->inum;
}

static bool root_has_program(const struct image *img, const char *name)
{
  const struct dirent *entry = dir_find(img, ROOTINO, name);
  return entry && inode_at(img, entry->inum)->type == T_FILE &&
         inode_read(img, entry->inum, &old_contents) && old_contents.size >= 4 &&
         memcmp(old_contents.bytes, "\177ELF", 4) == 0;
}

// An older image has the extra commands in its root, where they would hide the new ones.
// Once a command is in /EXTRAS, whatever has its name in the root is the user's own.
static bool remove_from_old_place(struct image *img, struct input *in)
{
  const struct dirent *extras = dir_find(img, ROOTINO, EXTRAS);
  bool moved = extras && inode_at(img, extras->inum)->type == T_DIR &&
               dir_find(img, extras->inum, in->name.text);
  if (moved || !root_has_program(img, in->name.text))
    return true;
  in->fate = REPLACED;
  return dir_remove(img, ROOTINO, in->name.text);
}

// Unlink the image's version of an input, if it has one that differs. Other links that
// the guest made to it keep the old contents.
static bool remove_old_version(struct image *img, struct input *in)
{
  if (in->extra && !remove_from_old_place(img, in))
    return false;
  uint home = home_of(img, in);
  if (!home)
    return false;
  dir_index(img, home);
  const struct dirent *entry = dir_find(img, home, in->name.text);
  if (!entry)
    return true;
  if (inode_at(img, entry->inum)->type != T_FILE)
    return fail("'%s' in the image is not a regular file", in->name.text);
  if (!host_read(in->path, &contents) || !inode_read(img, entry->inum, &old_contents))
    return false;
  bool same = contents.size == old_contents.size &&
              memcmp(contents.bytes, old_contents.bytes, contents.size) == 0;
  in->fate = same ? UNCHANGED : REPLACED;
  return same || dir_remove(img, home, in->name.text);
}

static bool add_input(struct image *img, const struct input *in)
{
  return host_read(in->path, &contents) &&
         dir_add_file(img, home_of(img, in), in->name.text, &contents);
}

static bool build(struct job *job)
{
  struct image img;
  if (!start_image(&img, job))
    return fail_in(job->image_path);
  dir_index(&img, ROOTINO);
  // Every old version goes first, so that only the final state has to fit on the disk.
  struct input *end = job->inputs + job->ninputs;
  for (struct input *in = job->inputs; in < end; in++)
    if (!remove_old_version(&img, in))
      return fail_in(in->path);
  for (struct input *in = job->inputs; in < end; in++)
    if (in->fate != UNCHANGED && !add_input(&img, in))
      return fail_in(in->path);
  return image_save(&img) || fail_in(job->image_path);
}

static void print_replaced(const struct job *job)
{
  int count = 0;
  for (int i = 0; i < job->ninputs; i++) {
    if (job->inputs[i].fate != REPLACED)
      continue;
    if (count++ == 0)
      printf("%s: replaced", job->image_path);
    printf(" %s", printable(job->inputs[i].name.text).text);
  }
  if (count > 0)
    putchar('\n');
}

int main(int argc, char **argv)
{
  static struct job job = {.blocks = 16384, .inodes = 1024, .log_blocks = MAXLOG + 1};
  if (!parse_arguments(&job, argc, argv)) {
    fprintf(stderr, "mkfs: %s\n%s", failure(), usage);
    return 2;
  }
  if (!choose_names(&job) || !build(&job)) {
    fprintf(stderr, "mkfs: %s\n", failure());
    return 1;
  }
  print_replaced(&job);
  return 0;
}
