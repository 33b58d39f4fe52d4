// The words of a script. A wrong one ends the program, with its line.
#pragma once

#include "lines.h"
#include "script.h"

extern struct script *reading;
extern int line_number;
extern char line_text[200]; // its beginning

#define mistake(...) script_error(reading, line_number, __VA_ARGS__)

uint number(const char *word, uint least, uint most, const char *what);
uint blkno_from(const char *word, uint dev); // the disk grows to have it
struct block block_from(char *word);
struct block transfer_from(char *word); // a block, or "barrier" or "2/barrier"
int process_named(const char *name);    // adds it, if it is new
enum verb verb_from(const char *word);
struct call call_from(enum verb verb, char *rest);
void expect_end(char *rest);
