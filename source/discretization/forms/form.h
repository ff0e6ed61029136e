#pragma once

// Galerkin's weak form of a model on a mesh, as a sum of terms. For each field and each test
// function v it has the integral of flux . grad v + source v, less that of the boundary's fluxes.

#include "discretization/kernels/integrals.h"
#include "integral_constraint.h"
#include "mass.h"
#include "term.h"

#include <furca/discretization/method.h>

namespace furca
{
/// The space of one field, and what the terms of its equation have in common.
struct FieldBlock {
  FieldBlock(const Space &own_space, const Form &form, unsigned field);

  /// The integrals of v times each basis function.
  Vector integrals_of(const Vector &v) const;

  const Space &space;
  /// The rule of all terms inside the domain but the linear diffusion.
  Integrator volume;
  /// The function 1, and the integral of each basis function.
  Vector ones, lumped_mass;
  bool is_of_second_order;
  /// The part D grad u of the flux, if D is positive and depends on no field and no number.
  std::optional<std::vector<Expression>> diffusion;
  /// The Laplacian, which stands in the weight for second derivatives that are not positive
  /// definite.
  std::optional<Stiffness> laplacian{};

  /// The diagonal of the weight's principal part without its factor, or of the mass matrix for a
  /// field without second derivatives, and the version that the diagonal is of.
  Vector diagonal{};
  std::optional<unsigned> diagonal_version{};
};

/// The equations are M u_t + F(u) = 0. Dirichlet conditions and the equations of numbers are rows
/// of F.
class Form
{
public:
  /// The form has the model in the units of its sizes; see scaled_model().
  Form(const Model &equations, const Method &chosen, const std::shared_ptr<const Mesh> &cells);

  /// F, or its derivative by a parameter. Returns false where that is undefined.
  [[nodiscard]] bool evaluate(const State &state, std::optional<unsigned> parameter,
                              Vector &result);
  /// The sum of the terms alone. It has NaN where one of them is undefined.
  void sum_terms(const Vector &u, const Slots &slots, std::optional<unsigned> parameter,
                 Vector &load);
  /// Gives the prescribed unknowns and the integrals their values.
  void impose_data(State &state);

  /// The load of the rate at which a motion changes u. Each field counts with the mean of its own
  /// mass, so that the load is symmetric in u even where M is not.
  Vector load_of(const Motion &motion, const Mass &masses, const Vector &u);

  Slots slots_at(const State &state) const;
  /// The rule for a term with this integrand, inside the domain or on faces.
  Rule rule_for(const Expression &integrand, CellKind kind) const;
  /// For each field, the fields that share an entry of J or M with it, and the field itself.
  std::vector<std::set<unsigned>> coupled_fields() const;

  const Model model;
  const Method method;
  const Mesh &mesh;
  /// The places among the model's numbers of those that a vector has.
  const std::vector<unsigned> solved_numbers;
  Layout layout;
  std::deque<FieldBlock> blocks;
  double total_volume = 0;
  /// The points of the general term, and those of an energy's measures, which are accurate whatever
  /// rule the method has.
  Patches patches, accurate_patches;
  Integrals integrals;
  std::optional<IntegralConstraint> constraint;
  Terms terms;
  /// M at the parameters of the latest linearisation.
  std::shared_ptr<const Mass> mass;

  bool has_boundary_data = false;
  /// Whether the exact J is symmetric, M is positive definite, and the weight has all second
  /// derivatives. The eigenvalues are then real, and as many are unstable as J v = mu W v has
  /// negative.
  bool is_self_adjoint = false;
  /// Whether no field acts on another besides. The weight then lacks nothing but growth.
  bool is_decoupled = false;

private:
  Vector boundary_data(const Slots &slots, std::optional<unsigned> parameter) const;
};

/// The rule of a method for terms without derivatives, of which `integrand` is the sum.
Rule rule_for(const Method &method, const Expression &integrand, const Model &model,
              const Domain &domain, CellKind kind);

/// Interpolates a formula in the position and in the state's u, which is of this space.
Vector interpolated(const Space &space, const Expression &function, const State &state);

/// Half the double integral of w(x) w(y) / |x - y|, with w = u - background.
double coulomb_energy(const Form &form, const State &state);
} // namespace furca
