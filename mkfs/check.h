// What the passes of check_image share.
//
// Each pass repairs what it finds, in memory, even if the user only asked for a check.
// Later passes can then rely on it, and checking differs from repairing only in whether
// the result is saved.
#pragma once

#include "image.h"

// What the repairs take from one file.
struct loss {
  uint bytes, old_size;
};

// What the directories say about one inode.
struct node {
  uint names;           // entries for it; the root counts as having one
  uint subdirs;         // whose ".." each count as a link
  uint parent;          // of a directory; 0 if it has none
  struct dirent *entry; // its entry there
  uint visited_from;    // the walk of break_cycle_above that first reached it
};

struct checker {
  struct image *img;
  FILE *out; // NULL for silence
  bool show_repairs;
  bool stop_at_fault;
  struct verdict verdict;

  struct loss *losses; // by inode number; NULL if there are none
  uint leaked;         // blocks that were freed for having no owner
  bool log_discarded;
};

void fault(struct checker *c, const char *repair, const char *format, ...) PRINTF_LIKE(3);
void note(struct checker *c, const char *repair, const char *format, ...) PRINTF_LIKE(3);
void cannot_repair(struct checker *c);
void remove_entry(struct checker *c, uint dir, struct dirent *entry, const char *problem);
uint next_to_check(const struct checker *c, uint after);
void reconnect_nameless(struct checker *c, struct node *nodes);
void lose_bytes(struct checker *c, uint inum, uint bytes);
void report_losses(const struct checker *c);

// The passes, in order, and what holds after each.
bool check_super(struct checker *c);   // the regions are inside the image
void check_log(struct checker *c);     // the log is empty
void check_types(struct checker *c);   // types are known, and the root is a directory
void check_blocks(struct checker *c);  // a block has one owner, and the bitmap agrees
void check_sizes(struct checker *c);   // files have no holes
void check_entries(struct checker *c); // names are legal and unique, and name live inodes
void check_tree(struct checker *c);    // all is reachable, and link counts are right
