// sh [SCRIPT]: read command lines and run them. The language is in sh/.

#include "user/sh/sh.h"
#include "user/bio6.h"

int last_status;
int script_fd = STDIN;

// Read a line without its newline, and return its length, or -1 at the end of the input.
// A length of MAXLINE means that it did not fit. Reading a byte at a time leaves the rest
// of the input for the command, which may want it.
static int read_line(char line[MAXLINE])
{
  int length = 0, count;
  char c;

  while ((count = read(script_fd, &c, 1)) == 1 && c != '\n') {
    if (length < MAXLINE)
      line[length++] = c;
  }
  if (count < 0 && errno == EINTR) // Ctrl-C took back the line
    length = 0;
  else if (count < 0)
    die_errno("cannot read commands");
  if (length < MAXLINE)
    line[length] = '\0';
  return count == 0 && length == 0 ? -1 : length;
}

static void run_line(const char *line, int length)
{
  static struct token tokens[MAXTOKENS + 1];

  if (length == MAXLINE) {
    report("line too long (at most %d bytes)", MAXLINE - 1);
  } else if ((int)strlen(line) != length) {
    report("syntax error: a NUL byte in the line");
  } else if (tokenize(line, tokens) && check_syntax(tokens)) {
    run_list(tokens);
    return;
  }
  last_status = SYNTAX_ERROR;
}

// A pipe has no type.
static int type_of(int fd)
{
  struct stat info;
  return fstat(fd, &info) == 0 ? info.type : 0;
}

static int open_script(const char *path)
{
  int fd = open(path, O_RDONLY);

  if (fd < 0)
    die_errno("%s", path);
  if (type_of(fd) == T_DIR)
    die("%s: %s", path, strerror(EISDIR));
  return fd;
}

int main(int argc, char **argv)
{
  static char line[MAXLINE];

  if (argc > 2)
    usage("[SCRIPT]");
  if (argc == 2)
    script_fd = open_script(argv[1]);

  bool interactive = type_of(script_fd) == T_DEVICE;
  for (;;) {
    if (interactive)
      fprintf(STDERR, "$ ");
    int length = read_line(line);
    if (length < 0)
      break;
    run_line(line, length);
  }
  if (interactive)
    fprintf(STDERR, "\n");
  return last_status;
}
