// From an address in the cache's code to its line, and whose line that is.
#pragma once

#include "thread.h"

// These last for ever, and two addresses on one line have one each.
struct place {
  const char *path, *file, *function; // "kernel/bio/getblk.c", "getblk.c", "getblk"
  int line;                           // 0 if it is not known
  bool is_students;                   // the file
  bool is_given; // and yet the exercise is about another of its calls
};

// Where a thread is, as a reader would put it. Inside a given helper, that is `at` the
// student's call of it. If no code of the student's is running, `at` is in the given
// code.
struct site {
  const struct place *at;     // NULL before the thread has done anything
  const struct place *callee; // in the function that `at` calls, or NULL
};
struct site site_of(const struct proc *thread); // only while a story is told

static inline bool is_students(struct site site)
{
  return site.at && site.at->is_students;
}

// The build gives these: the names of the student's files, each between spaces, and the
// handout's exercise, if this is one.
extern const char student_files[], exercise_name[];

bool has_line(const void *pc);
const char *line_name(const struct place *place); // "getblk.c:31"
const char *source_of(const struct place *place); // the line's text, or NULL
