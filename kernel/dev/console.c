// Input waits in a ring. The three positions only grow, and wrap around together:
//
//   | already read | finished lines | the line being edited | room |
//                  ^ taken          ^ finished              ^ typed
//
// Every byte is taken from the UART at once, even if there is no room for it. Holding
// back the sender would also hold back the keys that are meant for a stuck machine.
#include "dev/console.h"
#include "arch/clock.h"
#include "arch/layout.h"
#include "arch/machine.h"
#include "arch/plic.h"
#include "arch/uart.h"
#include "lib/print.h"
#include "mm/page.h"
#include "proc/mutex.h"
#include "proc/proc.h"
#include "proc/sleep.h"

#define ESCAPE    0x1b
#define DELETE    0x7f
#define RING_SIZE (128 * 1024)
#define LINE_SIZE 1024 // a longer line is passed on in parts

static struct {
  struct mutex turn; // readers take turns, so nobody can take the line that one waits for
  struct spinlock lock;
  char *ring;
  uint taken, finished, typed;
  enum { PLAIN, AFTER_RETURN, AFTER_ESCAPE, IN_SEQUENCE } state;
  bool awaited;    // a reader is asleep
  bool mid_line;   // part of a line has been read
  bool cancelled;  // ... and its reader has yet to hear that the rest will not come
  bool overflowed; // the rest of a paste is being dropped
  uint dropped_at; // ... and the tick of its latest byte
  bool (*special)(int key);
} console = {.turn = {.name = "console reader"}, .lock = {.name = "console"}};

// The last byte of the line being edited, or -1.
static int last_typed(void)
{
  if (console.typed == console.finished)
    return -1;
  return (uchar)console.ring[(console.typed - 1) % RING_SIZE];
}

// Erases one character, which in UTF-8 may be several bytes.
static void erase(void)
{
  for (int byte; (byte = last_typed()) >= 0;) {
    console.typed--;
    if ((byte & 0xc0) != 0x80) {
      printf("\b \b");
      return;
    }
  }
}

static void erase_word(void)
{
  while (last_typed() == ' ')
    erase();
  while (last_typed() >= 0 && last_typed() != ' ')
    erase();
}

// Drops what an arrow key sends, and the second half of a CR LF.
static bool ignore(int c)
{
  int before = console.state;
  console.state = c == ESCAPE ? AFTER_ESCAPE : c == '\r' ? AFTER_RETURN : PLAIN;
  if (before == AFTER_ESCAPE && (c == '[' || c == 'O')) {
    console.state = IN_SEQUENCE;
    return true;
  }
  if (before == IN_SEQUENCE && c >= ' ') {
    console.state = c < '@' ? IN_SEQUENCE : PLAIN;
    return true;
  }
  return c == ESCAPE || c == '\0' || (c == '\n' && before == AFTER_RETURN);
}

static void append(char c)
{
  console.ring[console.typed++ % RING_SIZE] = c;
  if (c != CTRL('D'))
    print_bytes(&c, 1);
  if (c == '\n' || c == CTRL('D') || console.typed - console.finished == LINE_SIZE) {
    console.finished = console.typed;
    wakeup(&console);
  }
}

static void handle_key(int c)
{
  switch (c) {
  case CTRL('H'):
  case DELETE: erase(); break;
  case CTRL('W'): erase_word(); break;
  case CTRL('U'):
    while (last_typed() >= 0)
      erase();
    break;
  default: append(c == '\r' ? '\n' : (char)c);
  }
}

// When the ring is full, the line that does not fit is dropped, and so is all that
// follows without a pause. Half of a command could do more harm than none of it.
static bool overflows(void)
{
  if (console.overflowed && clock_now() - console.dropped_at > TICK_HZ)
    console.overflowed = false;
  if (!console.overflowed && console.typed - console.taken == RING_SIZE) {
    printf("\nbio6: %d KiB of input are unread; dropping the rest\n", RING_SIZE / 1024);
    console.typed = console.finished;
    console.overflowed = true;
  }
  console.dropped_at = clock_now();
  return console.overflowed;
}

static void console_interrupt(void *unused)
{
  (void)unused;
  acquire(&console.lock);
  for (int c; (c = uart_get()) >= 0;)
    if (!ignore(c) && !console.special(c) && !overflows())
      handle_key(c);
  release(&console.lock);
}

// The position just after the line that is being read, or `taken` if it has no end yet.
static uint end_of_line(void)
{
  for (uint at = console.taken; at != console.finished;)
    if (console.ring[at++ % RING_SIZE] == '\n')
      return at;
  return console.taken;
}

// A shell reads a byte at a time, so it may be halfway through a line. It gets all of
// that line, or an error. Between lines it gets an empty one, and so prompts again.
void console_cancel(bool job_ended)
{
  assert(holding(&console.lock));
  console.mid_line &= !job_ended;
  console.typed = console.mid_line ? end_of_line() : console.taken;
  console.cancelled = console.mid_line && console.typed == console.taken;
  if (!job_ended && !console.mid_line && console.awaited)
    console.ring[console.typed++ % RING_SIZE] = '\n';
  console.finished = console.typed;
  console.overflowed = false;
  wakeup(&console);
}

void console_init(bool (*special)(int key))
{
  console.ring = alloc_forever(RING_SIZE);
  assert(console.ring);
  console.special = special;
  plic_attach(UART_IRQ, machine.harts, console_interrupt, NULL);
  uart_listen();
}

// Moves finished input to the reader, up to the end of a line.
static int take_line(struct uio *to)
{
  int count = 0;
  while (console.taken != console.finished) {
    char c = console.ring[console.taken % RING_SIZE];
    if (c == CTRL('D')) {
      console.taken++;
      console.mid_line &= count > 0; // or else the input has ended
      break;
    }
    if (to->count == 0)
      break;
    if (uio_put(to, &c, 1) != 1)
      return count ? count : -EFAULT;
    console.taken++;
    console.mid_line = c != '\n';
    count++;
    if (c == '\n')
      break;
  }
  return count;
}

static int await_line(void)
{
  int error = current->killed ? -EINTR : 0; // what is typed now is for the shell

  console.awaited = true;
  while (!error && console.taken == console.finished && !console.cancelled)
    error = sleep_killable(&console, &console.lock);
  console.awaited = false;
  if (!error && console.cancelled) {
    console.cancelled = console.mid_line = false;
    error = -EINTR;
  }
  return error;
}

int console_read(struct uio *to)
{
  if (to->count == 0)
    return 0;

  int error = mutex_lock_killable(&console.turn);
  if (error)
    return error;
  acquire(&console.lock);
  error = await_line();
  int result = error ? error : take_line(to);
  release(&console.lock);
  mutex_unlock(&console.turn);
  return result;
}

int console_write(struct uio *from)
{
  int total = 0;
  while (from->count > 0) {
    char text[256];
    uint wanted = MIN(from->count, sizeof text), count = uio_get(from, text, wanted);
    print_bytes(text, count);
    total += (int)count;
    if (count < wanted)
      return total ? total : -EFAULT;
  }
  return total;
}
