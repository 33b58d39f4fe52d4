#include <ctype.h>

#include "cues.h"
#include "words.h"

#define MAX_AHEAD  1024
#define MAX_VISITS (1 << 22) // in one line

static struct cue *add_cue(enum cue_kind kind)
{
  int count = reading->ncues++;

  if ((count & (count - 1)) == 0)
    reading->cues = resize(reading->cues, (2 * count + 1) * sizeof *reading->cues);
  reading->cues[count] =
      (struct cue){.kind = kind, .line = line_number, .text = strdup(line_text)};
  return &reading->cues[count];
}

void free_cues(struct script *script)
{
  for (int i = 0; i < script->ncues; i++) {
    free(script->cues[i].text);
    free(script->cues[i].blocks.all);
    free(script->cues[i].calls);
    free(script->cues[i].ahead);
    free(script->cues[i].words);
  }
  free(script->cues);
}

// Takes these words off the front of *rest, if they are there.
static bool skip_words(char **rest, const char *words)
{
  char *at = *rest ? *rest + strspn(*rest, " ") : NULL;
  size_t length = strlen(words);

  if (!at || strncmp(at, words, length) != 0 || (at[length] && at[length] != ' '))
    return false;
  *rest = at + length;
  return true;
}

// Ends the word at its "..", and returns what follows that; or NULL if it has none.
static char *split_at_dots(char *word)
{
  char *dots = word ? strstr(word, "..") : NULL;
  if (dots)
    *dots = '\0';
  return dots ? dots + 2 : NULL;
}

static struct range range_from(char *word, char **rest)
{
  const char *end = split_at_dots(word);
  struct range range = {block_from(word), 1, 1};
  if (!end)
    return range;

  int length = (int)(blkno_from(end, range.first.dev) - range.first.blkno);
  if (skip_words(rest, "by"))
    range.stride = (int)number(next_word(rest), 1, MAX_DISK, "a stride");
  range.count = abs(length) / range.stride + 1;
  range.stride *= length < 0 ? -1 : 1;
  return range;
}

static void read_ranges(struct blocks *list, char *word, char **rest)
{
  for (; word; word = next_word(rest)) {
    struct range range = range_from(word, rest);
    if (list->count + range.count > MAX_BLOCKS)
      mistake("a script may use at most %d blocks", MAX_BLOCKS);
    blocks_add_range(list, range);
  }
}

// ---- Calls ----

uint read_times(char **first, char **label)
{
  if (!isdigit((uchar) * *first))
    return 1;
  uint times = number(*first, 1, MAX_VISITS, "a count");
  if (!skip_words(label, "times") || !(*first = next_word(label)))
    mistake("expected a line such as \"9 times A: bread 1; brelse\"");
  return times;
}

// "A", or "P1..P40".
static void read_members(struct cue *cue, char *who)
{
  const char *last = split_at_dots(who);
  int stem = (int)strcspn(who, "0123456789");

  if (!last) {
    cue->members[cue->nmembers++] = process_named(who);
    return;
  }
  if (strncmp(who, last, stem) != 0)
    mistake("several processes are named as in P1..P40");
  uint from = number(who + stem, 0, 999, "a process's number");
  uint to = number(last + stem, from, 999, "a process's number");
  for (uint n = from; n <= to; n++) {
    int process = process_named(text("%.*s%u", stem, who, n));
    cue->members[cue->nmembers++] = process;
  }
}

// As in the call itself, the list has only numbers: its device is the first block's.
static void read_ahead(struct cue *cue, struct call *call, char *rest)
{
  struct blocks *list = &cue->blocks;

  read_ranges(list, next_word(&rest), &rest);
  if (list->count > MAX_AHEAD)
    mistake("breada takes at most %d blocks to read ahead", MAX_AHEAD);
  call->ahead = cue->ahead = resize(NULL, (list->count + 1) * sizeof *cue->ahead);
  cue->ahead[list->count] = MAX_BLKNO; // so that going past the end shows as a read
  call->nahead = list->count;
  for (size_t i = 0; i < list->count; i++)
    cue->ahead[i] = blkno_from(text("%u", list->all[i].blkno), call->blocks[0].dev);
}

static struct call read_first_call(struct cue *cue, enum verb verb, char *rest)
{
  bool names_block = (gets_buffer(verb) || uses_buffer(verb) || verb == BFORGET) &&
                     verb != GETEBLK && !takes_file(verb);
  char *word = names_block ? next_word(&rest) : NULL;
  if (!word)
    return call_from(verb, rest);

  cue->range = range_from(word, &rest);
  struct call call = {
      .verb = verb, .nblocks = 1, .blocks = {cue->range.first}, .line = line_number};
  if (verb == BREADA)
    read_ahead(cue, &call, rest);
  else
    expect_end(rest);
  return call;
}

void read_calls_cue(char *who, uint times, char *rest)
{
  struct cue *cue = add_cue(CALLS);

  cue->number = times;
  read_members(cue, who);
  while (rest) {
    char *words = strsep(&rest, ";");
    const char *name = next_word(&words);
    if (!name)
      continue;
    cue->calls = resize(cue->calls, (cue->ncalls + 1) * sizeof *cue->calls);
    cue->calls[cue->ncalls] = cue->ncalls ? call_from(verb_from(name), words)
                                          : read_first_call(cue, verb_from(name), words);
    cue->ncalls++;
  }
  if (cue->ncalls == 0)
    mistake("expected a call, such as \"bread 1\"");
  if ((uint64)times * MAX(cue->range.count, (uint)cue->nmembers) > MAX_VISITS)
    mistake("this line repeats more than %d times", MAX_VISITS);
}

// ---- The other lines ----

void read_expectation_cue(const char *label, char *rest)
{
  struct cue *cue = add_cue(EXPECTATION);
  struct line words = {""};

  snprintf(cue->label, sizeof cue->label, "%.23s", label);
  cue->measure = measure_named(label);
  if (!cue->measure) {
    for (const char *word; (word = next_word(&rest));)
      add_word(&words, word);
    cue->words = strdup(words.text);
  } else if (cue->measure->blocks) {
    read_ranges(&cue->blocks, next_word(&rest), &rest);
    blocks_sort(&cue->blocks);
  } else {
    cue->at_most = skip_words(&rest, "at most");
    cue->number = number(next_word(&rest), 0, ~0U, "a count");
    expect_end(rest);
  }
}

static void read_knob(const char *name, const char *value)
{
  static const char *const knobs[] = {[BCTL_DIRTY] = "dirty",
                                      [BCTL_BATCH] = "batch",
                                      [BCTL_AGE] = "age",
                                      [BCTL_READAHEAD] = "readahead",
                                      [BCTL_MERGE] = "merge"};
  struct cue *cue = add_cue(SET_KNOB);

  while (!name || strcmp(name, knobs[cue->knob]) != 0)
    if (++cue->knob == LENGTH(knobs))
      mistake("the knobs are dirty, batch, age, readahead and merge");
  cue->number = number(value, 0, 1000000, "a value");
}

void read_plain_cue(const char *first, char *second, char **rest)
{
  bool of_disk = second && !strcmp(second, "disk");

  if (second && (!strcmp(first, "break") || !strcmp(first, "mend"))) {
    struct cue *cue = add_cue(!strcmp(first, "break") ? BREAK : MEND);
    read_ranges(&cue->blocks, second, rest);
    blocks_sort(&cue->blocks);
  } else if (second && !strcmp(first, "hash")) {
    struct range range = add_cue(TRY_HASH)->range = range_from(second, rest);
    if (range.count > MAX_VISITS)
      mistake("this line repeats more than %d times", MAX_VISITS);
  } else if (of_disk && (!strcmp(first, "stop") || !strcmp(first, "start"))) {
    add_cue(!strcmp(first, "stop") ? STOP_DISK : START_DISK);
  } else if (!strcmp(first, "tick") || !strcmp(first, "skip")) {
    add_cue(!strcmp(first, "tick") ? MOVE_CLOCK : SKIP_SERIALS)->number =
        number(second, 0, ~0U, "a count");
  } else if (!strcmp(first, "bctl")) {
    read_knob(second, next_word(rest));
  } else if (!second && !strcmp(first, "settle")) {
    add_cue(SETTLE);
  } else if (second && !strcmp(first, "show") && !strcmp(second, "queues")) {
    add_cue(SHOW_QUEUES);
  } else if (!second && !strcmp(first, "quiet")) {
    reading->quiet = true;
  } else {
    mistake("at an automatic pace, expected a line such as \"A: bread 1..9; brelse\", "
            "\"break 3\", \"stop disk\" or \"tick 50\"");
  }
}
