// Finds the rightmost eigenvalue of a result, unless it is known, and the normal form of a Hopf
// point.

#include "growth_rates.h"

#include "continuation/scales.h"
#include "discretization/measures/column_names.h"
#include "stability/lyapunov.h"
#include "stability/rightmost.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

namespace furca
{
namespace
{
std::optional<Complex> rightmost_of(const Finding &finding, const Stability &stability)
{
  Problem &problem = *finding.snapshot.problem;
  const State &state = finding.snapshot.state;
  if (finding.leading_eigenvalue)
    return finding.leading_eigenvalue;
  if (finding.role != Role::solution && finding.role != Role::point && stability.index == 0U)
    return 0;
  if (problem.dynamics() != nullptr)
    return leading_eigenvalue(problem, state,
                              stability.spectrum.values.empty()
                                  ? stability_at(problem, state).spectrum
                                  : stability.spectrum);
  // The index of a gradient flow comes from another eigenproblem, and its rows are not worth a
  // second one.
  if (finding.role == Role::point)
    return std::nullopt;
  const unsigned count =
      1 + (problem.linearize(state) ? count_broken_symmetries(problem, state.u) : 0);
  const std::vector<double> values =
      find_eigenpairs({finding.snapshot.problem, state, {}}, count).values;
  return values.empty() ? std::nullopt
                        : std::optional(-values[std::min<std::size_t>(
                              *stability.index > 0 ? 0 : count - 1, values.size() - 1)]);
}
} // namespace

void add_eigenvalue(const Model &model, Complex value, Description &description)
{
  description.measures.insert({{program_column(model, "growth_rate"), value.real()},
                               {program_column(model, "frequency"), value.imag()}});
}

void add_growth_rate(const Assessment &assessment, const Stability &stability,
                     Description &description)
{
  const Finding &finding = assessment.finding;
  Problem &problem = *finding.snapshot.problem;
  const State &state = finding.snapshot.state;
  const Model &model = discrete(problem).model();
  std::string reason = assessment.lacks_growth_rate;
  try {
    if (finding.role == Role::hopf && problem.linearize(state)) {
      const std::vector<Mode> modes = modes_in(problem, finding.snapshot.vectors);
      add_eigenvalue(model, {0, modes.at(0).value.imag()}, description);
      if (modes.size() == 1 && !problem.travels(state)) {
        const double unit =
            oscillation_scale(problem, state, modes[0].vector, modes[0].value.imag());
        description.measures.emplace(program_column(model, "lyapunov"),
                                     first_lyapunov_coefficient(problem, state, modes[0], unit));
      }
    } else if (const std::optional<Complex> value =
                   reason.empty() ? rightmost_of(finding, stability) : std::nullopt)
      add_eigenvalue(model, *value, description);
  } catch (const NumericalError &error) {
    reason = error.what();
  }
  if (!reason.empty())
    description.advice +=
        concat(description.advice.empty() ? "its " : " Its ",
               finding.role == Role::hopf ? "Lyapunov coefficient" : "growth rate",
               " is left out, since ", reason, ".");
}
} // namespace furca
