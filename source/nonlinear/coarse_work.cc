// Sends what the root has found on its copy of a problem to the other ranks.

#include "coarse_work.h"

namespace furca
{
void work_on_coarse_problem(const Problem &coarse, const Communicator &ranks,
                            const std::function<void(bool)> &work,
                            const std::function<void(Archive &)> &transfer)
{
  if (coarse.zero_vector().ranks().size() == ranks.size())
    return work(true);
  std::string failure;
  int signal = 0;
  try {
    work(ranks.is_root());
  } catch (const NumericalError &error) {
    failure = error.what();
  } catch (const Interrupted &stop) {
    signal = stop.signal;
  }
  Archive writer;
  writer(failure, signal);
  transfer(writer);
  Archive reader(ranks.broadcast(writer.packed()));
  reader(failure, signal);
  if (signal != 0)
    throw Interrupted(signal);
  if (!failure.empty())
    throw NumericalError(failure);
  transfer(reader);
}
} // namespace furca
