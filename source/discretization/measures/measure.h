#pragma once

// The interface of a number that is reported for every solution, and the registry of all such.

#include "base/registry.h"
#include "discretization/forms/form.h"
#include "registry.h"

namespace furca
{
/// Two values that the program works with, though no table has them: the part of the energy that
/// the gradient makes, and the size of the terms in Pohozaev's identity.
constexpr const char *gradient_energy = "gradient_energy", *pohozaev_terms = "pohozaev_terms";

/// One field of a solution that is being measured, in the user's units.
struct MeasuredField {
  const DiscreteProblem &problem;
  Form &form;
  /// The field's place in the model.
  unsigned number;
  /// Both states have this field alone.
  const State &state;
  const LocalState &local;
  const Field field;
  const std::vector<Coordinates> &probes;
  /// The domain's volume.
  double volume;
};

/// How large a solution is in various senses. A number that is small only because its terms cancel,
/// or because it is taken in the function's tail, has its error counted against these instead.
struct FunctionSizes {
  /// Its height, without a constant that it rides on.
  double height;
  /// The volume that it fills, which is l2^2 / max^2.
  double volume;
  /// Its h1, and the h1 of a function of that size which varies once across the domain.
  double h1, least_h1;
  double gradient_energy;
  /// A value below this share of the function's size is in its tail.
  static constexpr double tail = 0.05;
};

/// Formulas in u, grad2, the position and the normal, with the rule that integrates them on
/// the faces of one part of the boundary.
struct BoundaryIntegrands {
  Rule rule;
  std::vector<Expression> formulas;
};

/// One or more columns of the tables.
class Measure
{
public:
  virtual ~Measure() = default;

  /// The names of the columns that it may give for a model; none if it does not apply.
  virtual std::vector<std::string> names(const Model &model, unsigned field,
                                         std::size_t n_probes) const = 0;

  /// Whether each field has such columns of its own.
  virtual bool is_per_field() const { return false; }

  /// Whether the tables of a run have those columns.
  virtual bool is_shown(const DiscreteProblem &, bool /*has_time*/) const { return true; }

  /// Formulas in u and grad2, which stand for the measured field. The formulas of all measures are
  /// integrated in one pass. They, the next ones and the model are those of the true domain.
  virtual std::vector<Expression> integrands(const Model &) const { return {}; }

  /// Every part has the same number of formulas. Their integrals are summed over the parts, and
  /// follow the integrals of integrands().
  virtual BoundaryIntegrands boundary_integrands(const Form &, unsigned /*part*/) const
  {
    return {};
  }

  /// Adds its values. One that is not finite is left out of the tables.
  virtual void evaluate(const MeasuredField &solution, const std::vector<double> &integrals,
                        Measures &measures) const = 0;

  /// The size that the error of a column counts against in a verdict; empty if it does not count.
  virtual std::optional<double> error_scale(const std::string & /*name*/, double /*value*/,
                                            const FunctionSizes &) const
  {
    return std::nullopt;
  }

  virtual OverPeriod over_period(const std::string & /*name*/) const { return OverPeriod::mean; }

  /// The label of a column on a plot's axis. In it, *u* is italic and _2 a subscript.
  virtual std::string label(const std::string &name) const { return name; }
};

/// The integral of a formula from 0 to u: in closed form where there is one, else by Gauss's rule.
Expression potential_of(const Expression &formula);

/// The order is that of the columns. New ones go after those of earlier releases.
using MeasureRegistration = Registration<std::unique_ptr<const Measure>>;
} // namespace furca
