// Evaluates the coefficients of a model on the boundary and just inside it. Whether a value can be
// prescribed is decided by the boundary test of Feller (1952).

#include "boundary_checks.h"

#include "base/ranges.h"
#include "geometry/meshes/part_faces.h"
#include "geometry/vectors.h"
#include "model/calculus/mixed_fields.h"
#include "model/evaluation.h"

#include <furca/base/text.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace furca
{
namespace
{
Coordinates vector_at(const std::vector<Expression> &vector, const std::vector<double> &slots)
{
  Coordinates values{};
  for (std::size_t axis = 0; axis < vector.size(); ++axis)
    values[axis] = vector[axis].evaluate(slots);
  return values;
}

/// Near a wall, a field's equation is -(D u')' + b u' + c u = f in the distance s from the wall.
/// Its solutions have slopes like exp(integral of b / D) / D, and a value can be prescribed if
/// those are integrable. This is Feller's test of a boundary, or Fichera's in more dimensions.
class WallEquation
{
public:
  WallEquation(const Model &equations, const Domain &region, unsigned own)
      : model(equations), domain(region), field(own), source(model.fields[field].source()),
        reaction(source.derivative(model.variables.value(field))),
        generic(generic_slots(model, domain))
  {
    const Variables &variables = model.variables;
    for (unsigned i = 0; i < variables.dim(); ++i) {
      const Expression &flux = model.fields[field].flux[i];
      drift.push_back(source.derivative(variables.gradient(field, i)) -
                      flux.derivative(variables.value(field)));
      diffusion.emplace_back();
      for (unsigned j = 0; j < variables.dim(); ++j)
        diffusion[i].push_back(flux.derivative(variables.gradient(field, j)));
    }
  }

  bool holds_value(const PartFace &face, const Coordinates &point) const
  {
    // The powers of s are read off between these two shares of the domain's width.
    constexpr double near_to_wall = 1e-5, nearer_to_wall = 1e-7;
    // The next terms in the expansions may change a power by this much.
    constexpr double slack_of_power = 0.01;
    const Terms far = terms_at(face, point, near_to_wall),
                close = terms_at(face, point, nearer_to_wall);
    if (close.diffusion == 0)
      return close.drift > 0 || close.imbalance == 0;
    const double order =
        std::log(far.diffusion / close.diffusion) / std::log(near_to_wall / nearer_to_wall);
    if (!(order > slack_of_power && order - close.drift / close.diffusion > 1 - slack_of_power))
      return true;
    // A reaction as strong as the diffusion, such as u / s in Legendre's associated equation,
    // forces a value of its own. That may well be the prescribed one.
    const double pull = close.reaction / close.diffusion;
    return pull > 0 && pull >= 0.5 * far.reaction / far.diffusion &&
           std::abs(close.imbalance / close.reaction) <=
               0.5 * std::abs(far.imbalance / far.reaction);
  }

private:
  /// D, s b and s^2 c; and s^2 (c u - f) at the prescribed value.
  struct Terms {
    double diffusion, drift, reaction, imbalance;
  };

  Terms terms_at(const PartFace &face, const Coordinates &point, double share) const
  {
    const double s = share * domain.largest_extent();
    const Coordinates inward = -1 * face.normal_at(point, domain);
    std::vector<double> slots = generic;
    slots[slot::region] = face.region;
    set_position(slots, point);
    const double value = model.fields[field].boundary[face.part].value.evaluate(slots);
    set_position(slots, point + s * inward);
    Terms terms{0, s * inner(inward, vector_at(drift, slots)), s * s * reaction.evaluate(slots), 0};
    for (std::size_t i = 0; i < diffusion.size(); ++i)
      terms.diffusion += inward[i] * inner(inward, vector_at(diffusion[i], slots));
    slots[model.variables.value(field)] = value;
    for (unsigned axis = 0; axis < model.variables.dim(); ++axis)
      slots[model.variables.gradient(field, axis)] = 0;
    terms.imbalance = s * s * source.evaluate(slots);
    return terms;
  }

  const Model &model;
  const Domain &domain;
  unsigned field;
  Expression source, reaction;
  std::vector<double> generic;
  std::vector<Expression> drift;
  std::vector<std::vector<Expression>> diffusion;
};
} // namespace

std::vector<double> generic_slots(const Model &model, const Domain &domain)
{
  std::vector<double> slots = sample_slots(model, domain)[0];
  for (unsigned s = 0; s < slots.size(); ++s) {
    const bool is_fixed = s >= slot::first_parameter && s < model.variables.number(0) &&
                          !model.is_varied[s - slot::first_parameter];
    if ((slots[s] == 0 || !std::isfinite(slots[s])) && !is_fixed && s != slot::region)
      slots[s] = generic_number;
  }
  return slots;
}

std::vector<unsigned> parts_crossed_by(const std::vector<Expression> &vector, const Model &model,
                                       const Domain &domain, const std::vector<bool> &is_chosen)
{
  // A vector along a curved wall crosses the straight faces by less than this share of its size.
  constexpr double along_wall = 0.05;
  if (!contains(is_chosen, true) || all_of(vector, [](const Expression &e) { return e.is_zero(); }))
    return {};
  std::vector<double> slots = generic_slots(model, domain);
  double size = 0;
  for (const std::vector<double> &sample : sample_slots(model, domain)) {
    set_position(slots, {sample[slot::x], sample[slot::y], sample[slot::z]});
    slots[slot::region] = sample[slot::region];
    size = std::fmax(size, length(vector_at(vector, slots)));
  }
  std::set<unsigned> crossed;
  for (const PartFace &face : part_faces(domain)) {
    if (!is_chosen[face.part] || crossed.count(face.part) > 0)
      continue;
    const Coordinates point = domain.shape == "file" ? face.centre : face.points.back();
    set_position(slots, point);
    slots[slot::region] = face.region;
    const Coordinates here = vector_at(vector, slots);
    if (std::abs(inner(here, face.normal_at(point, domain))) >
        along_wall * std::max(size, length(here)))
      crossed.insert(face.part);
  }
  return {crossed.begin(), crossed.end()};
}

std::vector<unsigned> degenerate_parts(const Model &model, const Domain &domain, unsigned field)
{
  const std::vector<bool> is_prescribed = model.fields[field].dirichlet_parts();
  if (!contains(is_prescribed, true) ||
      !depends_on_position(diffusion_trace(model, field, field)) ||
      higher_order_coefficient(model, field))
    return {};
  const WallEquation wall(model, domain, field);
  std::set<unsigned> parts;
  for (const PartFace &face : part_faces(domain))
    if (is_prescribed[face.part] && domain.is_boundary(face.part) && parts.count(face.part) == 0 &&
        none_of(face.points,
                [&](const Coordinates &point) { return wall.holds_value(face, point); }))
      parts.insert(face.part);
  return {parts.begin(), parts.end()};
}

std::string names_of_parts(const std::vector<unsigned> &parts, const Domain &domain)
{
  // A mesh file may have thousands of groups.
  constexpr std::size_t most_names = 6;
  std::vector<std::string> names;
  for (const unsigned part : parts) {
    const std::vector<std::string> &own = domain.parts[part].names;
    const std::string name = own.empty() ? "the unnamed boundary" : "'" + own[0] + "'";
    if (contains(names, name))
      continue;
    if (names.size() == most_names)
      return join(names, ", ") + " and others";
    names.push_back(name);
  }
  return join(names, ", ");
}
} // namespace furca
