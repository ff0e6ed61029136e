#pragma once

// Declares sets of quadrature points at which all fields of a layout can be evaluated and tested.

#include "layout.h"

#include <map>

namespace furca
{
/// The same reference points in each of some cells: a rule inside all cells, a rule on one face of
/// some cells, or a single point. A field's *jet* there is its values and then its gradient, as
/// [component][point].
class Patch
{
public:
  /// All cells. See RadialWeight for `nonsymmetric`.
  Patch(const Layout &unknowns, Rule rule, bool nonsymmetric = false);

  /// Some cells. With a `normal`, the rule lies on a face of the reference cell, and the normal's
  /// length is that face's size. Without one, the rule is inside the cells, or is a single point
  /// with the weight 1.
  Patch(const Layout &unknowns, const std::vector<unsigned> &chosen, Rule rule,
        std::optional<Coordinates> normal, bool nonsymmetric);

  const CellSet &cells(unsigned field) const { return *sets[field]; }
  const Evaluator &evaluator(unsigned field) const { return evaluators[field]; }
  unsigned n_batches() const { return sets[0]->n_batches; }
  unsigned n_points() const { return geometry->n_points; }
  unsigned dim() const { return sets[0]->space_dim; }
  bool is_on_boundary() const { return reference_normal.has_value(); }

  /// Prepares for a batch. The functions below then refer to it.
  void visit(unsigned batch, bool with_gradients) const;

  const Lanes *weights() const { return current_weights; }

  /// The outward normal, as [axis][point].
  const Lanes *normals() const { return unit_normals.data(); }

  /// See Integrator::positions().
  const Lanes *positions() const { return geometry->positions(current_batch); }

  void evaluate(unsigned field, const Lanes *coefficients, bool with_gradient, Lanes *jet) const;

  /// The transpose of evaluate(). It overwrites the jet.
  void add_tested(unsigned field, Lanes *jet, bool with_gradient, Lanes *coefficients) const;

  const Layout &layout;

private:
  void set_up(Rule rule, bool nonsymmetric);

  std::deque<CellSet> own_sets;
  std::vector<const CellSet *> sets;
  std::optional<Integrator> geometry;
  std::vector<Evaluator> evaluators;
  std::optional<Coordinates> reference_normal;
  mutable unsigned current_batch = 0;
  mutable const Lanes *current_weights = nullptr, *inverse_jacobians = nullptr;
  mutable std::vector<Lanes> own_weights, unit_normals, differences;
};

/// The patches of a layout, which are made when they are first asked for. Those on faces differ
/// from rank to rank, so nothing that loops over them may communicate.
class Patches
{
public:
  using List = std::vector<const Patch *>;

  /// The rule for the cells, or for the faces on a part of the boundary.
  using Rules = std::function<Rule(CellKind, std::optional<unsigned> part)>;
  Patches(const Layout &unknowns, Rules rule_for, bool in_nonsymmetric_form = false)
      : layout(unknowns), rules(std::move(rule_for)), nonsymmetric(in_nonsymmetric_form)
  {
  }

  const List &inside();
  const List &on(unsigned part);

  /// Empty on all ranks but one. Collective.
  const List &at(const Coordinates &point);
  /// Whether the domain has a point. Collective.
  bool holds(const Coordinates &point) const;

  const Layout &layout;

private:
  Rules rules;
  bool nonsymmetric;
  std::deque<Patch> all;
  List in_cells;
  std::map<unsigned, List> on_parts;
  std::map<Coordinates, List> at_points;
};
} // namespace furca
