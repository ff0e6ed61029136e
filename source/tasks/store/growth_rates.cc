// Finds the rightmost eigenvalue of a result, unless it is known, and the normal form of a Hopf
// point.

#include "growth_rates.h"
#include "discretization/measures/registry.h"

#include "continuation/scales.h"
#include "stability/modes.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

namespace furca
{
namespace
{
std::optional<Complex> rightmost_of(const Model &model, const Finding &finding,
                                    const Stability &stability)
{
  if (finding.leading_eigenvalue)
    return finding.leading_eigenvalue;
  if (finding.role != Role::solution && finding.role != Role::point && stability.index == 0U)
    return 0;
  if (const std::optional<Complex> known = leading_eigenvalue(stability.spectrum))
    return known;
  // The stability along an energy's branch is told by its Morse index, and is not worth a second
  // eigenproblem. Nor is a search that has found no mode worth repeating there.
  const bool is_reported = finding.role != Role::point;
  if (!is_reported && (model.energy || finding.snapshot.vectors.empty()))
    return std::nullopt;
  return leading_eigenvalue({finding.snapshot.problem, finding.snapshot.state,
                             is_reported ? stability.spectrum.vectors : finding.snapshot.vectors},
                            stability.index == 0U, is_reported);
}
} // namespace

void add_eigenvalue(const Model &model, Complex value, Description &description)
{
  description.measures.insert({{program_column(model, "growth_rate"), value.real()},
                               {program_column(model, "frequency"), value.imag()}});
}

void add_growth_rate(const Model &model, const Assessment &assessment, const Stability &stability,
                     Description &description)
{
  const Finding &finding = assessment.finding;
  Problem &problem = *finding.snapshot.problem;
  const State &state = finding.snapshot.state;
  std::string reason = assessment.lacks_growth_rate;
  try {
    if (finding.role == Role::hopf && problem.linearize(state)) {
      const std::vector<Mode> modes = modes_in(problem, finding.snapshot.vectors);
      add_eigenvalue(model, {0, modes.at(0).value.imag()}, description);
      if (modes.size() == 1 && modes[0].count() == 2 && !problem.travels(state)) {
        const double unit =
            oscillation_scale(problem, state, modes[0].vector, modes[0].value.imag());
        description.measures.emplace(program_column(model, "lyapunov"),
                                     first_lyapunov_coefficient(problem, state, modes[0], unit));
      }
    } else if (const std::optional<Complex> value =
                   reason.empty() ? rightmost_of(model, finding, stability) : std::nullopt)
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
