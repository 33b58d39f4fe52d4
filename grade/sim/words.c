#include <ctype.h>
#include <stdarg.h>

#include "words.h"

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
    [BDROP] = {"bdrop", 0, 1},
    [BDFLUSH_WAKE] = {"bdflush_wake", 0, 0},
    [IODONE] = {"iodone", 1, 1},
};

struct script *reading;
int line_number;
char line_text[200];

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
  if (call->nahead > 0)
    add_word(&name, text("(and %u ahead, from %u)", call->nahead, call->ahead[0]));
  return text("%s", name.text);
}

uint number(const char *word, uint least, uint most, const char *what)
{
  char *end = NULL;
  long value = word && isdigit((uchar)*word) ? strtol(word, &end, 10) : -1;
  if (!end || *end || value < least || value > most)
    mistake("expected %s from %u to %u, not \"%s\"", what, least, most, word ? word : "");
  return (uint)value;
}

uint blkno_from(const char *word, uint dev)
{
  uint most = reading->automatic ? MAX_DISK - 1 : MAX_BLKNO, total = 0;
  uint blkno = number(word, 0, most, "a block number");

  reading->last_blkno[dev] = MAX(reading->last_blkno[dev], blkno);
  for (uint other = 1; other <= reading->ndevs; other++)
    total += reading->last_blkno[other];
  if (total > MAX_DISK + MAX_DISK / 4)
    mistake("the disks may have %u blocks in all", MAX_DISK + MAX_DISK / 4);
  return blkno;
}

struct block block_from(char *word)
{
  char *slash = word ? strchr(word, '/') : NULL;
  if (slash)
    *slash = '\0';
  uint dev = slash ? number(word, 1, reading->ndevs, "a device") : 1;
  return (struct block){dev, blkno_from(slash ? slash + 1 : word, dev)};
}

struct block transfer_from(char *word)
{
  for (uint dev = 1; word && dev <= reading->ndevs; dev++)
    if (!strcmp(word, block_name((struct block){dev, BARRIER_BLKNO})))
      return (struct block){dev, BARRIER_BLKNO};
  return block_from(word);
}

void expect_end(char *rest)
{
  const char *word = next_word(&rest);
  if (word)
    mistake("did not expect \"%s\"", word);
}

int process_named(const char *name)
{
  for (int i = 0; i < reading->nprocesses; i++)
    if (strcmp(reading->processes[i].name, name) == 0)
      return i;
  if (!isalpha((uchar)*name) || strlen(name) >= sizeof reading->processes[0].name)
    mistake("\"%s\" cannot name a process: use a short word, such as A", name);
  if (reading->nprocesses == (reading->automatic ? MAX_PROCESSES : MAX_RIVALS))
    mistake("more than %d processes", reading->nprocesses);
  strcpy(reading->processes[reading->nprocesses].name, name);
  return reading->nprocesses++;
}

enum verb verb_from(const char *word)
{
  for (enum verb verb = 0; verb < IODONE; verb++)
    if (strcasecmp(verbs[verb].name, word) == 0)
      return verb;
  mistake("\"%s\" is not a call of the cache's, such as getblk or brelse", word);
}

struct call call_from(enum verb verb, char *rest)
{
  struct call call = {.verb = verb, .line = line_number, .blocks = {{.dev = 1}}};
  char *word;

  if (takes_file(call.verb)) {
    if (!(word = next_word(&rest)))
      mistake("%s needs an inode's number", verbs[call.verb].name);
    call.blocks[0] = block_from(word);
  }
  for (; call.nblocks < verbs[call.verb].most && (word = next_word(&rest));
       call.nblocks++) {
    if (takes_device(call.verb))
      call.blocks[0].dev = number(word, 1, reading->ndevs, "a device");
    else
      call.blocks[call.nblocks] = block_from(word);
  }
  expect_end(rest);
  if (call.nblocks < verbs[call.verb].least)
    mistake("%s needs %s", verbs[call.verb].name,
            call.verb == BREADA ? "a block, and one to read ahead" : "a block number");
  return call;
}
