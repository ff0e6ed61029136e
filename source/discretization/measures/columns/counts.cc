// The Morse index and the number of unknowns.

#include "discretization/measures/measure.h"

namespace furca
{
namespace
{
class Counts : public Measure
{
public:
  std::vector<std::string> names(const Model &, unsigned, std::size_t) const override
  {
    return {"index", "unknowns"};
  }

  /// The index is known by the time that a solution is measured, and whoever records it adds it.
  void evaluate(const MeasuredField &solution, const std::vector<double> &,
                Measures &measures) const override
  {
    measures["unknowns"] = solution.problem.n_unknowns();
  }

  std::string label(const std::string &name) const override
  {
    return name == "index" ? "Morse index" : name;
  }
};

const MeasureRegistration counts(30, std::make_unique<Counts>());
} // namespace
} // namespace furca
