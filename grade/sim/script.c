#include <ctype.h>
#include <stdarg.h>

#include "lines.h"
#include "open.h"

static const struct {
  const char *name;
  int least, most; // arguments
} verbs[] = {
    [GETBLK] = {"getblk", 1, 1},
    [BREAD] = {"bread", 1, 1},
    [BREADA] = {"breada", 2, 5},
    [GETEBLK] = {"geteblk", 0, 0},
    [BRELSE] = {"brelse", 0, 1},
    [BWRITE] = {"bwrite", 0, 1},
    [BAWRITE] = {"bawrite", 0, 1},
    [BDWRITE] = {"bdwrite", 0, 1},
    [BPIN] = {"bpin", 0, 1},
    [BUNPIN] = {"bunpin", 0, 1},
    [BFLUSH] = {"bflush", 0, 1},
    [BINVAL] = {"binval", 0, 1},
    [BFORGET] = {"bforget", 1, 1},
    [BDFLUSH] = {"bdflush", 0, 0},
    [BBARRIER] = {"bbarrier", 0, 1},
    [BSHARE] = {"bshare", 0, 1},
    [BUNSHARE] = {"bunshare", 0, 1},
    [BBELONGS] = {"bbelongs", 0, 0},
    [BFLUSH_FILE] = {"bflush_file", 0, 0},
    [IODONE] = {"iodone", 1, 1},
};

static struct script *script; // the one being read
static int line_number;

#define mistake(...) script_error(script, line_number, __VA_ARGS__)

void script_error(const struct script *wrong, int line, const char *format, ...)
{
  char message[512];
  va_list args;
  va_start(args, format);
  vsnprintf(message, sizeof message, format, args);
  va_end(args);
  refuse("%s:%d: %s", wrong->path, line, message);
}

const char *call_name(const struct call *call)
{
  struct line name = {""};
  add_word(&name, verbs[call->verb].name);
  if (takes_device(call->verb))
    return text("%s %u", name.text, call->blocks[0].dev);
  if (takes_file(call->verb))
    add_word(&name, block_name(call->blocks[0]));
  for (int i = 0; i < call->nblocks; i++)
    add_word(&name, block_name(call->blocks[i]));
  return text("%s", name.text);
}

static int number(const char *word, int least, int most, const char *what)
{
  char *end = NULL;
  long value = word && isdigit((uchar)*word) ? strtol(word, &end, 10) : -1;
  if (!end || *end || value < least || value > most)
    mistake("expected %s from %d to %d, not \"%s\"", what, least, most, word ? word : "");
  return (int)value;
}

static struct block block_from(char *word)
{
  char *slash = word ? strchr(word, '/') : NULL;
  if (slash)
    *slash = '\0';
  return (struct block){slash ? number(word, 1, (int)script->ndevs, "a device") : 1,
                        number(slash ? slash + 1 : word, 0, MAX_BLKNO, "a block number")};
}

// A block, or "barrier" or "2/barrier".
static struct block transfer_from(char *word)
{
  for (uint dev = 1; word && dev <= script->ndevs; dev++)
    if (!strcmp(word, block_name((struct block){dev, BARRIER_BLKNO})))
      return (struct block){dev, BARRIER_BLKNO};
  return block_from(word);
}

static void expect_end(char *rest)
{
  const char *word = next_word(&rest);
  if (word)
    mistake("did not expect \"%s\"", word);
}

// The start state's buffer for a block, which is added if it is new. "-" is an empty one.
static struct start *buffer_for(char *word)
{
  struct block block = strcmp(word, "-") ? block_from(word) : (struct block){NODEV, 0};
  for (int i = 0; i < script->nbuf && block.dev != NODEV; i++)
    if (same_block(script->buffers[i].block, block))
      return &script->buffers[i];
  if (script->nbuf == MAX_BUFFERS)
    mistake("more than %d buffers", MAX_BUFFERS);
  script->buffers[script->nbuf] =
      (struct start){.block = block, .queue = -1, .owner = NOBODY, .line = line_number};
  return &script->buffers[script->nbuf++];
}

static int process_named(const char *name)
{
  for (int i = 0; i < script->nprocesses; i++)
    if (strcmp(script->processes[i].name, name) == 0)
      return i;
  if (!isalpha((uchar)*name) || strlen(name) >= sizeof script->processes[0].name)
    mistake("\"%s\" cannot name a process: use a short word, such as A", name);
  if (script->nprocesses == MAX_RIVALS)
    mistake("more than %d processes", MAX_RIVALS);
  strcpy(script->processes[script->nprocesses].name, name);
  return script->nprocesses++;
}

static struct action *add_action(struct action action)
{
  if (script->nactions == LENGTH(script->actions))
    mistake("more than %zu steps", LENGTH(script->actions));
  action.line = line_number;
  script->actions[script->nactions] = action;
  return &script->actions[script->nactions++];
}

static enum verb verb_from(const char *word)
{
  for (enum verb verb = 0; verb < IODONE; verb++)
    if (strcasecmp(verbs[verb].name, word) == 0)
      return verb;
  mistake("\"%s\" is not a call of the cache's, such as getblk or brelse", word);
}

// "any", alone or with the calls to choose from.
static void read_choice(struct process *process, char *rest)
{
  const uint usual =
      ((1U << BBELONGS) - 1) | 1U << BFLUSH | 1U << BBARRIER | 1U << BFORGET;
  uint chosen = 0;

  for (const char *word; (word = next_word(&rest));)
    chosen |= 1U << verb_from(word);
  if (chosen & 1U << BDFLUSH)
    mistake("bdflush never returns, so it needs a process of its own");
  if (script->nblocks == 0)
    mistake("first say which blocks it may use, as in \"blocks: 1 2 3\"");
  if (!open_process(process, chosen ? chosen : usual, script))
    mistake("%s has more than %d calls to choose from", process->name, MAX_CALLS);
  for (int i = 0; i < process->ncalls; i++)
    process->calls[i].line = line_number;
  script->open = true;
}

static void read_call(int index, char *rest)
{
  struct process *process = &script->processes[index];
  struct call call = {.line = line_number, .blocks = {{.dev = 1}}};
  char *word = next_word(&rest);
  if (!word)
    return;
  bool chooses = strcasecmp(word, "any") == 0;
  if (process->open || (chooses && process->ncalls > 0))
    mistake("%s cannot have \"any\" and other calls too", process->name);
  if (chooses) {
    read_choice(process, rest);
    return;
  }

  call.verb = verb_from(word);
  if (takes_file(call.verb)) {
    if (!(word = next_word(&rest)))
      mistake("%s needs an inode's number", verbs[call.verb].name);
    call.blocks[0] = block_from(word);
  }
  for (; call.nblocks < verbs[call.verb].most && (word = next_word(&rest));
       call.nblocks++) {
    if (takes_device(call.verb))
      call.blocks[0].dev = number(word, 1, (int)script->ndevs, "a device");
    else
      call.blocks[call.nblocks] = block_from(word);
  }
  expect_end(rest);
  if (call.nblocks < verbs[call.verb].least)
    mistake("%s needs %s", verbs[call.verb].name,
            call.verb == BREADA ? "a block, and one to read ahead" : "a block number");
  if (process->ncalls == MAX_CALLS)
    mistake("more than %d calls by %s", MAX_CALLS, process->name);
  process->calls[process->ncalls++] = call;
  add_action((struct action){.kind = CALL, .process = index});
}

static void check_still_starting(void)
{
  if (script->nactions > 0)
    mistake("the start state comes first; to check a later state, begin with \"expect\"");
}

// A line of the start state that lists blocks. False if the label is none of those.
static bool read_list(const char *label, char *rest, int queue)
{
  bool free = !strcmp(label, "free"), delayed = !strcmp(label, "delayed"),
       locked = !strcmp(label, "locked");
  if (queue < 0 && !free && !delayed && !locked && strcmp(label, "busy") != 0)
    return false;

  check_still_starting();
  for (char *word; (word = next_word(&rest));) {
    struct start *buffer = buffer_for(word);
    if (buffer->block.dev == NODEV && !free)
      mistake("an empty buffer, \"-\", can only be on the free list");
    if ((free && buffer->free) || (queue >= 0 && buffer->queue >= 0))
      mistake("block %s is listed twice", block_name(buffer->block));
    if (free)
      script->free[script->nfree++] = (int)(buffer - script->buffers);
    buffer->queue = MAX(buffer->queue, queue);
    buffer->free |= free;
    buffer->delayed |= delayed;
    buffer->locked |= locked;
    if (buffer->locked && (buffer->free || buffer->delayed))
      mistake("block %s is locked, so it cannot be free or delayed",
              block_name(buffer->block));
  }
  return true;
}

static int bound_from(const char *word)
{
  return word && !strcasecmp(word, "any") ? ANY
                                          : number(word, 0, 9, "\"any\", or a count");
}

static bool forbidden_from(const char *word)
{
  if (!word || (strcasecmp(word, "forbidden") != 0 && strcasecmp(word, "allowed") != 0))
    mistake("starvation is \"forbidden\" or \"allowed\", not \"%s\"", word ? word : "");
  return !strcasecmp(word, "forbidden");
}

static void read_blocks(char **rest)
{
  if (script->open)
    mistake("the blocks come before the processes that use them");
  for (char *word; (word = next_word(rest));) {
    if (script->nblocks == LENGTH(script->blocks))
      mistake("more than %zu blocks", LENGTH(script->blocks));
    script->blocks[script->nblocks++] = block_from(word);
  }
}

// A line that gives one setting. False if the label is none of those.
static bool read_setting(const char *label, char *rest)
{
  if (!strcmp(label, "queues"))
    script->nhash = number(next_word(&rest), 1, MAX_BUFFERS, "a count");
  else if (!strcmp(label, "preemptions"))
    script->preemptions = bound_from(next_word(&rest));
  else if (!strcmp(label, "starvation"))
    script->forbids_starvation = forbidden_from(next_word(&rest));
  else if (!strcmp(label, "blocks"))
    read_blocks(&rest);
  else if (!strcmp(label, "errors"))
    script->errors = number(next_word(&rest), 0, 9, "a count");
  else if (!strcmp(label, "blocksize"))
    script->blocksize = number(next_word(&rest), 512, 8192, "a size");
  else if (!strcmp(label, "broken"))
    script->broken = transfer_from(next_word(&rest));
  else
    return false;
  check_still_starting();
  expect_end(rest);
  return true;
}

static void read_expectation(char *label, char *rest)
{
  struct action *action = add_action((struct action){.kind = EXPECT});
  struct line words = {""}, expected = {""};

  for (const char *word; (word = next_word(&label));)
    add_word(&words, word);
  for (const char *word; (word = next_word(&rest));)
    add_word(&expected, word);
  if (strlen(words.text) >= sizeof action->label ||
      strlen(expected.text) >= sizeof action->expected)
    mistake("this expectation is too long");
  strcpy(action->label, words.text);
  strcpy(action->expected, expected.text);
}

static void read_title(const char *rest)
{
  rest += strspn(rest, " ");
  int length = (int)strlen(rest);
  while (length > 0 && rest[length - 1] == ' ')
    length--;
  snprintf(script->title, sizeof script->title, "%.*s", length, rest);
}

// "LABEL: REST"
static void read_labelled(char *label, char *rest)
{
  char *first = next_word(&label);
  if (!first)
    mistake("expected a name before the colon");
  if (!strcmp(first, "expect")) {
    read_expectation(label, rest);
    return;
  }
  int queue = -1;
  if (!strcmp(first, "queue")) {
    queue = number(next_word(&label), 0, MAX_BUFFERS - 1, "a queue's number");
    script->nhash = MAX(script->nhash, queue + 1);
  }
  expect_end(label);
  if (!strcmp(first, "title")) {
    read_title(rest);
  } else if (!read_list(first, rest, queue) && !read_setting(first, rest)) {
    int process = process_named(first);
    while (rest)
      read_call(process, strsep(&rest, ";"));
  }
}

static void read_unlabelled(char *rest)
{
  char *first = next_word(&rest), *second = next_word(&rest);
  if (!first)
    return;
  if (second && !strcmp(second, "holds")) {
    check_still_starting();
    char *word = next_word(&rest);
    if (!word || !strcmp(word, "-"))
      mistake("say which block %s holds", first);
    buffer_for(word)->owner = process_named(first);
  } else if (second && !strcmp(first, "run")) {
    add_action((struct action){.kind = RESUME, .process = process_named(second)});
  } else if (!strcmp(first, "finish") || !strcmp(first, "fail")) {
    bool fail = !strcmp(first, "fail");
    add_action(
        (struct action){.kind = fail ? FAIL : FINISH, .block = transfer_from(second)});
  } else {
    mistake("expected a line such as \"free: 3 5\", \"A: getblk 18\", \"run A\" or "
            "\"finish 3\"");
  }
  expect_end(rest);
}

static void check_start(void)
{
  if (script->nbuf == 0)
    mistake("there are no buffers: give a start state, such as \"free: - - -\"");
  for (const struct start *b = script->buffers; b < script->buffers + script->nbuf; b++)
    if (b->queue >= script->nhash || (b->free && b->owner != NOBODY))
      script_error(script, b->line, "block %s is %s", block_name(b->block),
                   b->queue >= script->nhash ? "on a queue that does not exist"
                                             : "both free and held");
}

void script_clear(struct script *result)
{
  memset(result, 0, sizeof *result);
  result->ndevs = 2;
  result->disk_size = MAX_BLKNO + 1;
  result->first_serial = FIRST_SERIAL;
  result->preemptions = ANY;
  result->broken.dev = NODEV;
}

void script_read(struct script *result, const char *path)
{
  script_clear(script = result);
  snprintf(script->path, sizeof script->path, "%s", path);
  const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
  const char *dot = strrchr(name, '.');
  snprintf(script->name, sizeof script->name, "%.*s", dot ? (int)(dot - name) : 63, name);

  char *contents = read_text(path), *rest = contents;
  for (line_number = 1; rest; line_number += rest != NULL) {
    char *line = strsep(&rest, "\n");
    line[strcspn(line, "#")] = '\0';
    char *label = strsep(&line, ":");
    if (line)
      read_labelled(label, line);
    else
      read_unlabelled(label);
  }
  free(contents);
  script->nhash = MAX(script->nhash, 1);
  check_start();
}
