// A buffer's flags: the constant that the code uses, and the word that bdump, the checker
// and the trace show. The first is bit 0, and programs rely on the bits, so a new flag
// goes last. dev/buf.h makes the constants.
#pragma once

#define BUF_FLAGS(FLAG)                                                                  \
  FLAG(B_BUSY, "busy")         /* one process, or one transfer, owns it */               \
  FLAG(B_VALID, "valid")       /* the data is the block's contents */                    \
  FLAG(B_DELWRI, "delwri")     /* it must be written before it is reused */              \
  FLAG(B_AGE, "age")           /* on release it goes to the head of the free list */     \
  FLAG(B_WANTED, "wanted")     /* a process sleeps for it */                             \
  FLAG(B_READ, "read")         /* its latest transfer is a read, not a write */          \
  FLAG(B_ASYNC, "async")       /* ... has nobody waiting, so iodone releases it */       \
  FLAG(B_DONE, "done")         /* ... has finished */                                    \
  FLAG(B_ERROR, "error")       /* ... has failed */                                      \
  FLAG(B_LOCKED, "locked")     /* uncommitted metadata: neither written nor reused */    \
  FLAG(B_FLUSHING, "flushing") /* a flush has borrowed it, and will put it back */       \
  FLAG(B_AHEAD, "ahead")       /* it was read ahead, and nobody has asked for it yet */  \
  FLAG(B_BARRIER, "barrier")   /* not a buffer: it asks the disk to flush its cache */
