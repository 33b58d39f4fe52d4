"""Dead orphans do not fill the process table, however slow init is to wait for them."""

IDLE_INIT = """\
#include "user/bio6.h"

int main(void)
{
  if (fork() != 0)
    pause(INT_MAX);
  for (int status, round = 0; round < 3 * NPROC; round++) {
    if (fork() == 0)
      exit(fork() < 0);
    if (wait(&status) < 0 || status != 0)
      halt(9);
  }
  return halt(0);
}
"""


def test_fork_takes_the_place_of_a_dead_orphan(tree, start):
    (tree / "user/init.c").write_text(IDLE_INIT)
    tree.check("fs.img")
    assert start(tree / "fs.img", harts=1).expect_exit() == 0
