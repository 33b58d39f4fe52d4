// Time, in ticks of 1 / TICK_HZ seconds, and knocks between harts.
#pragma once

#include "lib/base.h"
#include "param.h"

// Ticks since boot.
uint clock_now(void);

// Sleeps until `duration` more have passed. -EINTR if the process is killed first.
// This one needs the scheduler, so it is in proc/alarm.c.
int clock_sleep(uint duration);

// Starts this hart's timer.
void clock_start(void);

// Handles a software interrupt. A knock only wakes. Hart 0 alone sees ticks, each of
// which ends a time slice too.
enum clock_event { KNOCK, SLICE_ENDS, TICK };
enum clock_event clock_interrupt(void);

// Brings another hart out of wait_for_interrupt.
void knock(int hart);
