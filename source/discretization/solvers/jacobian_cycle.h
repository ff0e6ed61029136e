// Declares the multigrid cycle that preconditions the Jacobian of a system.
#pragma once

#include "nonlinear/linearization.h"
#include "weight_solver.h"

#include <map>

namespace furca
{
/// The weight W has the diffusion of J, but not the reactions that amplify a field or join it with
/// another, nor a shift. Those matter only to the lowest modes. So each field is smoothed by its
/// weight's cycle, and all turn together on a coarse level, where J + shift M is factorised with
/// those terms lumped.
class JacobianCycle
{
public:
  /// The weights must have been updated whenever a function is called.
  explicit JacobianCycle(std::vector<WeightSolver *> of_fields);

  /// The image of the function that is 1 in one field and 0 in the others, field by field.
  using Lumping = std::function<std::vector<Vector>(unsigned field)>;

  class Inverse
  {
  public:
    /// The loads go field by field, and for a complex shift the imaginary parts follow the real
    /// ones.
    void operator()(const std::vector<const Vector *> &loads, const std::vector<Vector *> &results);
    /// False once a hierarchy has been replaced.
    bool is_usable() const { return generation == owner->generation(); }

  private:
    friend JacobianCycle;
    struct Factors;
    JacobianCycle *owner = nullptr;
    unsigned generation = 0, height = 0;
    std::shared_ptr<Factors> factors;
  };

  /// Says that J has changed.
  void invalidate()
  {
    jacobian.clear();
    mass.clear();
  }

  /// Empty if no level is fine enough for these terms and also cheap. The weight must then do.
  std::optional<Inverse> inverse(const Lumping &of_jacobian, const Lumping &of_mass, Complex shift);

private:
  /// A diagonal matrix for each [height][row field][column field], where the coarsest level has the
  /// height 0.
  using Terms = std::vector<std::vector<std::vector<Vector>>>;

  unsigned generation() const;
  Level &level(unsigned field, unsigned height) const;
  unsigned count_heights(unsigned n_parts) const;
  Terms coarsened(const Lumping &lumping, unsigned n_heights) const;
  Complex term(unsigned height, unsigned f, unsigned g, std::size_t i, Complex shift) const;
  bool resolves(unsigned height, Complex shift) const;
  void assemble(unsigned height, Complex shift, double share_of_weight, SparsePattern &pattern,
                std::vector<double> &values) const;
  double amplification(SparseInverse &solver, unsigned height, unsigned n_parts) const;

  std::vector<WeightSolver *> weights;
  Terms jacobian, mass;
  /// Solvers keep their ordering of the unknowns, so they are used again. They go by height and
  /// parts.
  std::multimap<std::pair<unsigned, unsigned>, std::shared_ptr<Inverse::Factors>> pool;
  unsigned pool_generation = 0;
  std::vector<WeightSolver::Descent> descents;
};
} // namespace furca
