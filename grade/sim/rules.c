#include "rules.h"

const struct rule_text rules[NRULES] = {
    [ONE_BUFFER] = {"one-buffer", "A block is in at most one buffer."},
    [ONE_OWNER] = {"one-owner",
                   "A buffer has one owner at a time, and is busy while it has."},
    [RIGHT_BLOCK] = {"right-block", "A buffer holds the block that it is said to hold."},
    [LAST_WRITE] = {"last-write", "A read sees the last write."},
    [NO_LOST_WRITE] =
        {"lost-write",
         "A delayed write is kept until it is on the disk, or a retry has failed too."},
    [LOCKED_STAYS] = {"locked", "A B_LOCKED buffer is never free, reused or written."},
    [FLUSH_COMPLETE] = {"flush",
                        "When bflush returns, every earlier write is on the disk."},
    [BARRIER_COMPLETE] = {"barrier", "When bbarrier returns, every write that had ended "
                                     "would survive a power cut."},
    [FORGETS] = {"forget", "After bforget or binval, the block is not in the pool."},
    [HONEST_RESULT] = {"result", "A call fails if, and only if, its transfer did."},
    [NO_LOST_WAKEUP] = {"lost-wakeup",
                        "A sleeper is woken when what it waits for happens."},
    [NO_DEADLOCK] = {"deadlock", "Until all are done, some process can always go on."},
    [NO_LEAK] = {"leak", "Every busy buffer has an owner who will release it."},
    [NO_ENDLESS_LOOP] = {"endless-loop", "Every call ends, or sleeps."},
    [AHEAD_NEVER_SLEEPS] = {"ahead-sleeps",
                            "Once breada has its buffer, it waits only for that block."},
    [NO_STARVING] = {"starvation", "No call waits for ever while others are served."},
    [WELL_FORMED] = {"lists", "The lists are well formed whenever no lock is held."},
    [ON_ITS_QUEUE] = {"hash-queue", "A block's buffer is on that block's hash queue."},
    [FREE_IS_LISTED] = {"free-list", "A buffer is on the free list exactly when it is "
                                     "neither busy nor locked."},
    [NO_RACE] = {"race", "Nothing shared is touched without its lock."},
    [LOCK_USE] = {"lock-use", "A spinlock is taken once, and released before returning."},
    [MAY_SLEEP] = {"bad-sleep",
                   "Nothing sleeps with a spinlock held, or in an interrupt."},
    [ASSERTION] = {"assertion", "The cache's own assertions hold."},
    [NO_CRASH] = {"crash", "The cache does nothing that C leaves undefined."},
    [OLDEST_FIRST] = {"lru",
                      "The buffer to reuse is the one at the head of the free list."},
    [RELEASE_ORDER] = {"release-order",
                       "A used buffer goes to the tail of the free list, "
                       "and one with no valid data to the head."},
    [AGED_FIRST] = {"aged-first", "A buffer that case 3 wrote returns to the head."},
    [KEEPS_PLACE] = {"keeps-place",
                     "A buffer that is not used keeps its place in the free "
                     "list, even if it is flushed."},
    [NO_NEEDLESS_WAIT] = {"needless-wait",
                          "A process that needs a buffer waits only if none "
                          "is free, and never for a write that it starts."},
    [NO_NEEDLESS_IO] = {"needless-io", "The disk is used only when it must be."},
    [KEEPS_MARK] = {"keeps-mark", "getblk and brelse leave B_AHEAD as they find it."},
    [EXERCISE_RULE] = {"exercise", "The cache keeps the rule that this exercise adds."},
};
