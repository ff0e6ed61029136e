#pragma once

// Gives the parser the differential operators, the integrals and the names that a file defines.

#include "expression/reading/tensor.h"
#include "model/model.h"
#include "model/reading/groups.h"

#include <furca/input/entry.h>

#include <cmath>
#include <map>
#include <set>

namespace furca
{
/// The model's own slots hold fields and their first derivatives. A formula as typed may have more,
/// each of which gets a slot past those: time derivatives, normal derivatives, the word `flux`, and
/// divergences. They are all gone once the weak form is derived.
class Calculus : public expression::Vocabulary
{
public:
  /// The numbers that `model` has by now are the `Unknown`s. Integrals are added to them.
  Calculus(Model &model, const Domain &region);

  /// These three throw InputError with the place of a fault.
  expression::Tensor read(const Entry &entry);
  Expression read_number(const Entry &entry);
  Expression read_equation(const Entry &entry, bool is_on_boundary = false);

  /// Reads `name = formula`, after which other formulas may have the name.
  void define(const Entry &assignment);

  expression::NameKind kind_of(const std::string &name) const override;

  /// Once all formulas are read, this warns of each declared name that none of them has, if one
  /// has a built-in name that may have been typed for it.
  void warn_of_unused_twins(const Entry &parameters, const Entry &definition_list) const;

  /// Whether a formula has r, which the user has not declared.
  bool has_used_distance() const { return used_built_ins.count("r") > 0; }

  /// The slots of the time derivatives of the fields, and after them of the numbers.
  unsigned rate(unsigned which) const { return first_own + which; }
  unsigned normal_derivative(unsigned field) const { return first_normal_derivative + field; }
  unsigned flux() const { return normal_derivative(variables.field_names().size()); }

  struct Divergence {
    unsigned slot;
    std::vector<Expression> flux;
    /// Where it was typed.
    std::size_t column;
    /// Whether it is of first order and was typed as dx(...), dy(...) or dz(...). Its slot is then
    /// that derivative alone, without the term that a radial divergence adds.
    bool is_partial = false;
  };
  std::vector<Divergence> divergences_in(const Expression &formula) const;
  bool is_of_second_order(const Divergence &divergence) const;
  bool has_point_source(const Expression &formula) const;
  bool has_rate(const Expression &formula) const;
  bool has_normal_derivative(const Expression &formula) const;

  /// The derivative along an axis of a formula that has no derivatives. It throws ExpressionError
  /// if the formula jumps, as does the next function.
  Expression partial(const Expression &formula, unsigned axis, std::size_t column) const;

  /// The value of a divergence of first order at a point.
  Expression pointwise(const Divergence &divergence) const;

  /// The formula with first derivatives alone. Throws ExpressionError if it has others.
  Expression of_first_order(const Expression &formula) const;

  /// The formula with grad u . n for each dn(u).
  Expression with_gradients(const Expression &formula) const;

  /// A radial exponent that has parameters may reach any value.
  double largest_exponent() const { return radial_exponent.constant_value().value_or(INFINITY); }

  const Variables &variables;
  const Domain &domain;
  /// The b of the term b/x that a divergence has on a radial domain or in a body of revolution.
  const Expression radial_exponent;

private:
  std::vector<std::string> known_names() const override;
  expression::Tensor value_of(const std::string &name) const override;
  void note_use(const std::string &name) override;
  std::optional<Expression> shortened_sum(const std::vector<Expression> &terms) const override;
  std::vector<std::string> operators() const override;
  std::size_t formulas_before_words(const std::string &name) const override;
  expression::Tensor apply(const expression::Call &call) override;

  /// Calls a parser on the entry, and gives the warnings about what it has read.
  void parse(const Entry &entry, const std::function<void(const std::string &)> &parser);

  /// Fails at the entry if a formula has a coordinate that the domain lacks.
  void require_known_axes(const Entry &entry, const std::vector<Expression> &formulas) const;

  /// The formula without its divergences of first order. It is about to be differentiated.
  Expression differentiable(const Expression &formula, std::size_t column) const;
  Expression derivative(const Expression &formula, unsigned axis, std::size_t column);
  /// As derivative(), but that of a compound formula is put off, since it may be a part of a flux.
  Expression typed_derivative(const Expression &formula, unsigned axis, std::size_t column);
  expression::Tensor gradient(const expression::Tensor &argument, std::size_t column);
  expression::Tensor divergence(const expression::Tensor &argument, std::size_t column);
  Expression time_derivative(const Expression &formula, std::size_t column) const;
  Expression along_normal(const Expression &formula, std::size_t column) const;
  Expression integral(const expression::Call &call);
  Expression point_source(const expression::Call &call);
  /// The slot of a number that is no `Unknown`, which is added unless it is there.
  Expression slot_of(const Number &added, std::size_t column);

  std::vector<Number> &numbers;
  bool has_named_fields;
  unsigned first_own, first_normal_derivative;
  /// The slots that can be typed, by their names.
  std::map<std::string, unsigned> named_slots;
  /// The names that formulas have had so far: those of the program, and those of the user.
  std::set<std::string> used_built_ins, used_names;
  /// The warnings about the formula that is being read.
  std::vector<std::string> doubts;
  std::map<std::string, expression::Tensor> definitions;
  std::vector<Divergence> divergences;
  bool knows_flux = false;
};
} // namespace furca
