#pragma once

// Evaluates the formulas of a model at single points and on boxes.

#include "base/ladder.h"
#include "expression/analysis/enclosure.h"
#include "variables.h"

#include <furca/nonlinear/problem.h>

namespace furca
{

/// The values of the time, the parameters and a model's numbers, by slot; see Variables.
using Slots = std::vector<double>;

/// The state in which the numbers follow the parameters, as their slots do.
inline State state_with(Vector u, const Slots &slots)
{
  return {std::move(u), {slots.begin() + slot::first_parameter, slots.end()}, slots[slot::t]};
}

/// The formula at each of the points, with the values `u` and the regions there if it needs them.
std::vector<double> evaluate_at(const Expression &expression, const State &state,
                                const std::vector<Coordinates> &points, const double *u = nullptr,
                                const double *regions = nullptr);

/// Sets the slots of x, y, z and r.
void set_position(std::vector<double> &slots, const Coordinates &point);

/// Sets the ranges of x, y, z and r to those of the box around some points.
void enclose_points(const Coordinates *points, std::size_t count,
                    std::vector<expression::Enclosure> &box);

struct Integral;
struct Model;

/// What an integral gives for the integrand 1, within a modest factor.
double rough_extent(const Integral &integral, const Domain &domain);

/// The values of all slots at a few points in the domain's box, for the initial values.
std::vector<std::vector<double>> sample_slots(const Model &model, const Domain &domain);

/// The formula itself, or its derivative by a parameter.
inline Expression by_parameter(const Expression &formula, std::optional<unsigned> parameter)
{
  return parameter ? formula.derivative(slot::first_parameter + *parameter) : formula;
}
} // namespace furca
