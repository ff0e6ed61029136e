// Takes the ordinary measures of the difference of two solutions.

#include "differences.h"

namespace furca
{
Measures norms_of_difference(const DiscreteSnapshot &own, const DiscreteSnapshot &rich)
{
  const Model &model = rich.problem->model();
  State difference = rich.state;
  difference.u.add(-1, carried(own, rich.problem).state.u);
  const Measures all = rich.problem->measure(difference, {});
  Measures norms;
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    Measures of_field = measures_of_field(model, f, 0, all);
    of_field["max"] = std::max(of_field["max"], -of_field["min"]);
    for (const std::string norm : {"l2", "h1", "max"})
      if (of_field.count(norm) > 0)
        norms[model.column("error_" + norm, f)] = of_field[norm];
  }
  return norms;
}
} // namespace furca
