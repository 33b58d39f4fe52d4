// Checking an image: the order of the passes, and how they report.

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

static void print_line(const struct checker *c, const char *kind, const char *text,
                       const char *repair)
{
  if (c->out && c->show_repairs && repair)
    fprintf(c->out, "%s: %s -> %s\n", kind, text, repair);
  else if (c->out)
    fprintf(c->out, "%s: %s\n", kind, text);
}

// Report damage, and what the caller is about to do about it.
void fault(struct checker *c, const char *repair, const char *format, ...)
{
  char text[sizeof(c->verdict.first_fault)] = "";
  va_list args;
  va_start(args, format);
  vsnprintf(text, sizeof(text), format, args);
  va_end(args);
  if (c->verdict.faults++ == 0)
    memcpy(c->verdict.first_fault, text, sizeof(text));
  print_line(c, "fault", text, repair);
}

// Report something that a power cut may leave and that the kernel tidies when it mounts.
void note(struct checker *c, const char *repair, const char *format, ...)
{
  char text[sizeof(c->verdict.first_fault)];
  va_list args;
  va_start(args, format);
  vsnprintf(text, sizeof(text), format, args);
  va_end(args);
  c->verdict.notes++;
  print_line(c, "note", text, repair);
}

// Report that the repair of the last fault did not work, for the reason in failure().
void cannot_repair(struct checker *c)
{
  c->verdict.unrepaired++;
  if (c->show_repairs)
    print_line(c, "cannot repair", failure(), NULL);
}

// Like inode_next, but there is none once the caller has heard enough. Every pass goes by
// this, so none then meets what an earlier one has left unrepaired.
uint next_to_check(const struct checker *c, uint after)
{
  return c->stop_at_fault && c->verdict.faults > 0 ? 0 : inode_next(c->img, after);
}

static struct verdict run_passes(struct checker *c)
{
  c->verdict.unreadable = !check_super(c);
  c->verdict.foreign = !c->verdict.unreadable && !expect_our_layout(c->img);
  if (c->verdict.unreadable || c->verdict.foreign)
    return c->verdict;
  check_log(c);
  check_types(c);
  check_blocks(c);
  check_sizes(c);
  check_entries(c);
  check_tree(c);
  if (c->out)
    report_losses(c);
  free(c->losses);
  return c->verdict;
}

// Find every fault in an image, describe it on `out`, and repair it in memory.
struct verdict check_image(struct image *img, FILE *out, bool show_repairs)
{
  return run_passes(
      &(struct checker){.img = img, .out = out, .show_repairs = show_repairs});
}

// Open an image in order to change it, as the kernel would find it after mounting.
// Changing a damaged one would spread the damage.
bool image_open_sound(struct image *img, const char *path)
{
  if (!image_open(img, path, READ_WRITE))
    return false;
  struct verdict verdict =
      run_passes(&(struct checker){.img = img, .stop_at_fault = true});
  if (verdict.foreign)
    return false;
  return verdict.faults == 0 ||
         fail("the image is damaged (%s): run mkfs/fsck -y on it", verdict.first_fault);
}
