#pragma once

// Declares the weak form of a model whose fields and numbers are coupled, with its Jacobian and its
// weight.

#include "form.h"
#include "integrals.h"
#include "linearization.h"

namespace furca
{
/// One field on its own. If its equation has a linear diffusion, the block has that term and its
/// fast kernels. Otherwise it has a stand-in of the same size, which serves for the weight alone.
struct FieldBlock {
  FieldBlock(const Space &space, const Model &whole, unsigned field, const Method &method);

  /// Whether the equation has second derivatives, and whether the block has its own among them.
  bool is_of_second_order, has_own_diffusion;
  /// Its parameters are the whole model's, then the numbers, then the stand-in's diffusivity.
  Model model;
  Form form;
  Linearization linearization;
  /// The diagonal of the mass matrix, which is the weight of a field without second derivatives.
  Vector mass_diagonal;
};

/// How strongly the fields act on each other. Entry (f, g) is the largest coefficient, in equation
/// f, of a term in field g with 0, 1 or 2 derivatives. Terms that only damp a field are left out.
struct CouplingSizes {
  std::array<DenseMatrix, 3> by_order;
  /// The means of each field's own diffusivity and own mass.
  std::vector<double> diffusivities, masses;
};

/// The equations are M u_t + F(u) = 0, with Dirichlet conditions as rows of F. The model must be
/// scaled; see scaled_model().
class CoupledForm
{
public:
  CoupledForm(const Model &scaled, const Method &method, const std::shared_ptr<const Mesh> &mesh);

  /// F, or its derivative by a parameter. Returns false where that is undefined.
  [[nodiscard]] bool evaluate(const State &state, std::optional<unsigned> parameter,
                              Vector &result);

  /// Gives the prescribed unknowns and the integrals their values.
  void impose_data(State &state);

  LocalState local_state(const State &state) const;

  /// Takes J = dF/du, M, and the weight for J + mass_shift M. Returns false where they are
  /// undefined.
  [[nodiscard]] bool linearize(const State &state, double mass_shift);

  void apply_jacobian(const Vector &v, Vector &result) const;
  void apply_mass(const Vector &v, Vector &result) const;
  void apply_weight(const Vector &v, Vector &result) const;

  /// The part of J that changes with the state at fixed parameters.
  struct Coefficients {
    std::vector<std::vector<Lanes>> tables;
    std::vector<Vector> columns, rows;
  };
  Coefficients coefficients() const;
  void swap_coefficients(Coefficients &other);

  /// For each field, those that it shares an entry of J or M with.
  std::vector<std::set<unsigned>> coupled_fields() const;

  /// The entries of J and of M among the fields' free unknowns.
  std::vector<double> assemble_jacobian(const Assembler &assembler) const;
  std::vector<double> assemble_mass(const Assembler &assembler) const;

  const Model &model;
  /// The places among the model's numbers of those that a vector has.
  const std::vector<unsigned> solved_numbers;
  Layout layout;
  Patches patches;
  Integrals integrals;
  std::deque<FieldBlock> blocks;

  /// All that follows is as of the last linearisation.
  CouplingSizes sizes;
  /// For each number in a vector: its column of J, the fields' part of its row, and its mass.
  std::vector<Vector> columns, rows;
  std::vector<double> number_masses;
  /// The weight's part without derivatives.
  Vector weight_diagonal;
  /// The lumped diagonal blocks of M.
  Vector lumped_mass;

private:
  /// The general terms on each patch, or their derivatives by a parameter.
  std::vector<PatchLoad> &loads(std::optional<unsigned> parameter);

  /// Calls visit(patch, terms) for the cells, the faces that have a flux, and the point sources.
  void for_each_patch(
      const std::function<void(const Patch &, const std::vector<PatchLoad::Term> &)> &visit);

  /// A state for the blocks, without u.
  State block_state(const LocalState &local) const;

  /// Parameters are numbered as those of the blocks here, so the numbers are among them.
  Vector evaluate_at(const State &state, const LocalState &local,
                     std::optional<unsigned> parameter);
  Vector boundary_data(const LocalState &local, std::optional<unsigned> parameter) const;
  [[nodiscard]] bool update_mass(const LocalState &local);
  void measure_couplings();
  [[nodiscard]] bool update_weight(const State &state, const LocalState &local, double mass_shift);

  std::map<std::optional<unsigned>, std::vector<PatchLoad>> compiled_loads;
  /// The first is that of the cells.
  std::vector<PatchMatrix> jacobians;
  PatchMatrix mass;
  std::optional<std::vector<double>> mass_parameters;
};
} // namespace furca
