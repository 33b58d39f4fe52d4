#include "cues.h"
#include "open.h"
#include "words.h"

// The start state's buffer for a block, which is added if it is new. "-" is an empty one.
static struct start *buffer_for(char *word)
{
  struct block block = strcmp(word, "-") ? block_from(word) : (struct block){NODEV, 0};
  for (int i = 0; i < reading->nbuf && block.dev != NODEV; i++)
    if (same_block(reading->buffers[i].block, block))
      return &reading->buffers[i];
  if (reading->pool > 0)
    mistake("the pool has its buffers already");
  if (reading->nbuf == MAX_BUFFERS)
    mistake("more than %d buffers", MAX_BUFFERS);
  reading->buffers[reading->nbuf] =
      (struct start){.block = block, .queue = -1, .owner = NOBODY, .line = line_number};
  return &reading->buffers[reading->nbuf++];
}

static struct action *add_action(struct action action)
{
  if (reading->nactions == LENGTH(reading->actions))
    mistake("more than %zu steps", LENGTH(reading->actions));
  action.line = line_number;
  reading->actions[reading->nactions] = action;
  return &reading->actions[reading->nactions++];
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
  if (reading->nblocks == 0)
    mistake("first say which blocks it may use, as in \"blocks: 1 2 3\"");
  if (!open_process(process, chosen ? chosen : usual, reading))
    mistake("%s has more than %d calls to choose from", process->name, MAX_CALLS);
  for (int i = 0; i < process->ncalls; i++)
    process->calls[i].line = line_number;
  reading->open = true;
}

static void read_call(int index, char *rest)
{
  struct process *process = &reading->processes[index];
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

  if (process->ncalls == MAX_CALLS)
    mistake("more than %d calls by %s", MAX_CALLS, process->name);
  process->calls[process->ncalls++] = call_from(verb_from(word), rest);
  add_action((struct action){.kind = CALL, .process = index});
}

static void check_still_starting(void)
{
  if (reading->nactions > 0 || reading->ncues > 0)
    mistake("the start state comes first; to check a later state, begin with \"expect\"");
}

// A line of the start state that lists blocks. False if the label is none of those.
static bool read_list(const char *label, char *rest, int queue)
{
  bool free = !strcmp(label, "free"), delayed = !strcmp(label, "delayed"),
       locked = !strcmp(label, "locked"), ahead = !strcmp(label, "ahead");
  if (queue < 0 && !free && !delayed && !locked && !ahead && strcmp(label, "busy") != 0)
    return false;

  check_still_starting();
  for (char *word; (word = next_word(&rest));) {
    struct start *buffer = buffer_for(word);
    if (buffer->block.dev == NODEV && !free)
      mistake("an empty buffer, \"-\", can only be on the free list");
    if ((free && buffer->free) || (queue >= 0 && buffer->queue >= 0))
      mistake("block %s is listed twice", block_name(buffer->block));
    if (free)
      reading->free[reading->nfree++] = (int)(buffer - reading->buffers);
    buffer->queue = MAX(buffer->queue, queue);
    buffer->free |= free;
    buffer->delayed |= delayed;
    buffer->locked |= locked;
    buffer->ahead |= ahead;
    if (buffer->ahead && (buffer->locked || buffer->delayed))
      mistake("block %s has been changed, so it cannot be an unused read-ahead",
              block_name(buffer->block));
    if (buffer->locked && (buffer->free || buffer->delayed))
      mistake("block %s is locked, so it cannot be free or delayed",
              block_name(buffer->block));
  }
  return true;
}

static int bound_from(const char *word)
{
  return word && !strcasecmp(word, "any")
             ? ANY
             : (int)number(word, 0, 9, "\"any\", or a count");
}

static bool forbidden_from(const char *word)
{
  if (!word || (strcasecmp(word, "forbidden") != 0 && strcasecmp(word, "allowed") != 0))
    mistake("starvation is \"forbidden\" or \"allowed\", not \"%s\"", word ? word : "");
  return !strcasecmp(word, "forbidden");
}

static void read_blocks(char **rest)
{
  if (reading->open)
    mistake("the blocks come before the processes that use them");
  for (char *word; (word = next_word(rest));) {
    if (reading->nblocks == LENGTH(reading->blocks))
      mistake("more than %zu blocks", LENGTH(reading->blocks));
    reading->blocks[reading->nblocks++] = block_from(word);
  }
}

static void read_pace(const char *word)
{
  if (!word || strcasecmp(word, "automatic") != 0)
    mistake("the pace can only be \"automatic\", not \"%s\"", word ? word : "");
  if (reading->open)
    mistake("the pace comes before the processes");
  reading->automatic = true;
  reading->ndevs = MAX_DEV;
  reading->first_serial = 0;
}

static void read_pool(const char *word)
{
  if (!reading->automatic)
    mistake("\"pool\" needs \"pace: automatic\" before it");
  if (reading->pool > 0 || reading->nbuf > 0)
    mistake("the pool has its buffers already");
  reading->pool = (int)number(word, 1, MAX_POOL, "a count");
}

static void read_blocksizes(char **rest)
{
  char *word;

  reading->blocksize = (int)number(next_word(rest), 512, 8192, "a size");
  for (uint dev = 3; dev <= reading->ndevs && (word = next_word(rest)); dev++)
    reading->later_sizes[dev] = number(word, 512, 8192, "a size");
}

// A line that gives one setting. False if the label is none of those.
static bool read_setting(const char *label, char *rest)
{
  uint most = reading->automatic ? MAX_POOL : MAX_BUFFERS;

  if (!strcmp(label, "queues"))
    reading->nhash = (int)number(next_word(&rest), 1, most, "a count");
  else if (!strcmp(label, "pace"))
    read_pace(next_word(&rest));
  else if (!strcmp(label, "pool"))
    read_pool(next_word(&rest));
  else if (!strcmp(label, "preemptions"))
    reading->preemptions = bound_from(next_word(&rest));
  else if (!strcmp(label, "starvation"))
    reading->forbids_starvation = forbidden_from(next_word(&rest));
  else if (!strcmp(label, "blocks"))
    read_blocks(&rest);
  else if (!strcmp(label, "errors"))
    reading->errors = (int)number(next_word(&rest), 0, 9, "a count");
  else if (!strcmp(label, "blocksize"))
    read_blocksizes(&rest);
  else if (!strcmp(label, "broken"))
    reading->broken = transfer_from(next_word(&rest));
  else
    return false;
  check_still_starting();
  expect_end(rest);
  return true;
}

static void read_expectation(char *label, char *rest)
{
  struct line words = {""}, expected = {""};

  for (const char *word; (word = next_word(&label));)
    add_word(&words, word);
  if (reading->automatic) {
    read_expectation_cue(words.text, rest);
    return;
  }
  struct action *action = add_action((struct action){.kind = EXPECT});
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
  snprintf(reading->title, sizeof reading->title, "%.*s", length, rest);
}

static void read_calls(char *who, uint times, char *rest)
{
  if (reading->automatic) {
    read_calls_cue(who, times, rest);
    return;
  }
  int process = process_named(who);
  while (rest)
    read_call(process, strsep(&rest, ";"));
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
    queue = (int)number(next_word(&label), 0, MAX_BUFFERS - 1, "a queue's number");
    reading->nhash = MAX(reading->nhash, queue + 1);
  }
  uint times = reading->automatic ? read_times(&first, &label) : 1;
  expect_end(label);
  if (!strcmp(first, "title"))
    read_title(rest);
  else if (!read_list(first, rest, queue) && !read_setting(first, rest))
    read_calls(first, times, rest);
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
  } else if (reading->automatic) {
    read_plain_cue(first, second, &rest);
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
  if (reading->nbuf == 0 && reading->pool == 0)
    mistake("there are no buffers: give a start state, such as \"free: - - -\"");
  for (const struct start *b = reading->buffers; b < reading->buffers + reading->nbuf;
       b++)
    if (b->queue >= reading->nhash || (b->free && b->owner != NOBODY))
      script_error(reading, b->line, "block %s is %s", block_name(b->block),
                   b->queue >= reading->nhash ? "on a queue that does not exist"
                                              : "both free and held");
}

void script_clear(struct script *result)
{
  memset(result, 0, sizeof *result);
  result->ndevs = 2;
  for (uint dev = 1; dev <= MAX_DEV; dev++)
    result->last_blkno[dev] = MAX_BLKNO;
  result->first_serial = FIRST_SERIAL;
  result->preemptions = ANY;
  result->broken.dev = NODEV;
}

void script_read_to_play(struct script *result, const char *path)
{
  script_clear(reading = result);
  snprintf(reading->path, sizeof reading->path, "%s", path);
  const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
  const char *dot = strrchr(name, '.');
  snprintf(reading->name, sizeof reading->name, "%.*s", dot ? (int)(dot - name) : 63,
           name);

  char *contents = read_text(path), *rest = contents;
  for (line_number = 1; rest; line_number += rest != NULL) {
    char *line = strsep(&rest, "\n");
    line[strcspn(line, "#")] = '\0';
    snprintf(line_text, sizeof line_text, "%s", line);
    char *label = strsep(&line, ":");
    if (line)
      read_labelled(label, line);
    else
      read_unlabelled(label);
  }
  free(contents);
  reading->nhash = MAX(reading->nhash, 1);
  check_start();
}

void script_read(struct script *result, const char *path)
{
  script_read_to_play(result, path);
  if (result->automatic)
    refuse("%s: a script at an automatic pace is for `make play`", path);
}
