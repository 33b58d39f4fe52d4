// What a thread does to shared state, as lines of a story.
#pragma once

#include "places.h"

void differences_begin(void);

// The running thread is about to write here.
void differences_note_write(struct site site, const void *address);

// Tells what the running thread has changed since the last call of this.
void differences_tell(void);
