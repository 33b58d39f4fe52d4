// spin [fork]: runs for ever. With an argument, it also makes all the processes it can.

#include "user/bio6.h"

int main(int argc, char **argv)
{
  (void)argv;
  for (;;)
    if (argc > 1)
      fork();
}
