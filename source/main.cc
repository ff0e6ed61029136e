// Starts the program.

#include <furca/tasks/run.h>

int main(int argc, char **argv)
{
  return furca::run_program({argv + 1, argv + argc});
}
