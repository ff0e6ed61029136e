// Names the program's own columns where the user has taken their usual names.

#include "column_names.h"

#include "model/structure.h"

#include <algorithm>
#include <vector>

namespace furca
{
std::string program_column(const Model &model, std::string name)
{
  std::vector<std::string> taken = solved_number_names(model);
  for (const std::string &parameter : model.variables.parameter_names())
    taken.push_back(parameter);
  for (const Coefficient &measure : model.measures)
    taken.push_back(measure.name);
  while (std::count(taken.begin(), taken.end(), name) > 0)
    name.insert(0, "furca_");
  return name;
}
} // namespace furca
