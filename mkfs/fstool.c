// fstool: list a disk image, and copy files in and out of it.

#include <string.h>

#include "image.h"

static const char usage[] = "usage: fstool IMAGE ls [-R] [PATH]\n"
                            "       fstool IMAGE cat PATH\n"
                            "       fstool IMAGE get PATH HOSTFILE\n"
                            "       fstool IMAGE put HOSTFILE PATH\n"
                            "       fstool IMAGE mkdir PATH\n"
                            "       fstool IMAGE rm PATH\n";

static struct contents contents; // too big for the stack
static bool recursive;

static bool expect_file(const struct image *img, uint inum)
{
  short type = inode_at(img, inum)->type;
  return type == T_FILE || fail("is a %s", type == T_DIR ? "directory" : "device");
}

static bool read_file(const struct image *img, const char *path)
{
  uint inum = path_lookup(img, path);
  return (inum && expect_file(img, inum) && inode_read(img, inum, &contents)) ||
         fail_in(path);
}

// Return the directory that holds, or is to hold, the last name of a path.
static uint parent_to_change(const struct image *img, const char *path, struct name *name)
{
  uint dir = path_parent(img, path, name);
  if (dir && !name_is_ordinary(name->text))
    return fail("the root, '.' and '..' cannot be made or removed");
  return dir;
}

static bool do_ls(struct image *img, char **args)
{
  const char *path = args[0] ? args[0] : "/";
  return image_list(img, path, recursive, stdout, stderr) || fail_in(path);
}

static bool do_cat(struct image *img, char **args)
{
  if (!read_file(img, args[0]))
    return false;
  fwrite(contents.bytes, 1, contents.size, stdout); // main looks for errors
  return true;
}

static bool do_get(struct image *img, char **args)
{
  const char *host_path = args[1];
  if (image_is_file(img, host_path))
    return fail("%s: that would overwrite the image", host_path);
  return read_file(img, args[0]) &&
         (host_write(host_path, &contents) || fail_in(host_path));
}

static bool replace_file(struct image *img, uint dir, const char *name)
{
  const struct dirent *old = dir_find(img, dir, name);
  if (old && !(expect_file(img, old->inum) && dir_remove(img, dir, name)))
    return false;
  return dir_add_file(img, dir, name, &contents);
}

// Like cp, put a file into a directory under its own name.
static bool do_put(struct image *img, char **args)
{
  const char *host_path = args[0], *path = args[1];
  if (!host_read(host_path, &contents))
    return fail_in(host_path);
  struct name name = name_from(base_name(host_path), DIRSIZ);
  uint dir = path_lookup(img, path);
  if (!dir || inode_at(img, dir)->type != T_DIR) {
    if (*path && path[strlen(path) - 1] == '/')
      return fail("%s: no such directory", path);
    dir = parent_to_change(img, path, &name);
  }
  return (dir && replace_file(img, dir, name.text)) || fail_in(path);
}

static bool do_mkdir(struct image *img, char **args)
{
  struct name name;
  uint dir = parent_to_change(img, args[0], &name);
  return (dir && dir_make(img, dir, name.text)) || fail_in(args[0]);
}

static bool do_rm(struct image *img, char **args)
{
  struct name name;
  uint dir = parent_to_change(img, args[0], &name);
  return (dir && dir_remove(img, dir, name.text)) || fail_in(args[0]);
}

static const struct command {
  const char *name;
  int min_args, max_args;
  enum access access;
  bool (*run)(struct image *img, char **args);
} commands[] = {
    {"ls", 0, 1, READ_ONLY, do_ls},        {"cat", 1, 1, READ_ONLY, do_cat},
    {"get", 2, 2, READ_ONLY, do_get},      {"put", 2, 2, READ_WRITE, do_put},
    {"mkdir", 1, 1, READ_WRITE, do_mkdir}, {"rm", 1, 1, READ_WRITE, do_rm},
};

static const struct command *find_command(const char *name, int nargs)
{
  for (size_t i = 0; i < sizeof(commands) / sizeof(commands[0]); i++) {
    const struct command *command = &commands[i];
    if (strcmp(command->name, name) == 0 && nargs >= command->min_args &&
        nargs <= command->max_args)
      return command;
  }
  return NULL;
}

static bool find_superblock(struct image *img)
{
  if (super_load_cut(img))
    return true;
  if (!super_deduce(img))
    return super_load_cut(img); // for its reason
  fprintf(stderr, "fstool: %s: reading past a damaged superblock\n", img->path);
  return true;
}

// Reading does not ask for a sound image, so files can be rescued from a damaged one.
static bool open_for(struct image *img, const char *path, enum access access)
{
  if (access == READ_WRITE)
    return image_open_sound(img, path);
  if (!image_open(img, path, READ_ONLY) || !find_superblock(img) ||
      !expect_our_layout(img))
    return false;
  if (is_cut_off(img, img->sb.size - 1))
    fprintf(stderr, "fstool: %s: the image is cut short: it has %zu of its %u blocks\n",
            path, img->length / BSIZE, img->sb.size);
  if (!log_replay(img))
    fprintf(stderr, "fstool: %s: ignoring a damaged %s\n", path, failure());
  return true;
}

static bool run(const struct command *command, const char *path, char **args)
{
  struct image img;
  if (!open_for(&img, path, command->access))
    return fail_in(path);
  if (!command->run(&img, args))
    return false;
  if (command->access == READ_WRITE && !image_save(&img))
    return fail_in(path);
  return (fflush(stdout) == 0 && !ferror(stdout)) || fail("cannot write the output");
}

int main(int argc, char **argv)
{
  if (argc == 2 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)) {
    fputs(usage, stdout);
    return 0;
  }
  recursive = argc > 3 && strcmp(argv[2], "ls") == 0 && strcmp(argv[3], "-R") == 0;
  int first = 3 + recursive;
  const struct command *command = argc > 2 ? find_command(argv[2], argc - first) : NULL;
  if (!command) {
    fputs(usage, stderr);
    return 2;
  }
  if (!run(command, argv[1], argv + first)) {
    fflush(stdout);
    fprintf(stderr, "fstool: %s\n", failure());
    return 1;
  }
  return 0;
}
