// Files and programs by name.

#include "user/bio6.h"

int stat(const char *path, struct stat *info)
{
  int fd = open(path, O_RDONLY), result = -1;

  if (fd >= 0) {
    result = fstat(fd, info);
    close(fd);
  }
  return result;
}

bool same_file(const struct stat *a, const struct stat *b)
{
  return a->dev == b->dev && a->ino == b->ino;
}

int join_path(char path[MAXPATH], const char *directory, const char *name)
{
  const char *slash = *basename(directory) != '\0' ? "/" : "";

  if (snprintf(path, MAXPATH, "%s%s%s", directory, slash, name) < MAXPATH)
    return 0;
  errno = ENAMETOOLONG;
  return -1;
}

void exec_command(char **argv)
{
  const char *name = argv[0];
  char path[MAXPATH];

  exec(name, argv);
  int first_error = errno;
  if (name[0] != '\0' && strchr(name, '/') == NULL && join_path(path, "/", name) == 0)
    exec(path, argv);

  // "It is there, but..." is the more useful of the two answers.
  if (first_error != ENOENT)
    errno = first_error;
  if (errno == ENOENT) {
    report("%s: command not found", name);
    exit(127);
  }
  report_errno("%s", name);
  exit(126);
}
