#include <furca/accuracy/richer_spaces.h>

#include <cmath>

namespace furca
{
std::shared_ptr<DiscreteProblem> RicherSpaces::of(const std::shared_ptr<Problem> &problem,
                                                  unsigned level)
{
  if (owner.lock() != problem)
    spaces.clear();
  owner = problem;
  while (spaces.size() < level) {
    const DiscreteProblem &last =
        spaces.empty() ? dynamic_cast<DiscreteProblem &>(*problem) : *spaces.back();
    const unsigned degree = last.method.degree;
    Method method = last.method.plain(last.mesh->kind().simplex ? 2 : degree + 1);
    // The user's choice of solver was for the user's problem, which is several times smaller.
    method.solver = Method::Solver::automatic;
    spaces.push_back(DiscreteProblem::create(
        last.equation, method, method.degree > degree ? last.mesh : last.mesh->refined_globally()));
  }
  return spaces[level - 1];
}

double RicherSpaces::size_of(const DiscreteProblem &problem, unsigned level)
{
  const CellKind kind = problem.mesh->kind();
  const double growth = kind.simplex ? 1U << level : 1 + 1.0 * level / problem.method.degree;
  return problem.n_unknowns() * std::pow(growth, kind.dim);
}

void RicherSpaces::release_large()
{
  if (!spaces.empty() && spaces.back()->n_unknowns() > 3e5 * spaces.back()->mesh->ranks.size())
    spaces.clear();
}
} // namespace furca
