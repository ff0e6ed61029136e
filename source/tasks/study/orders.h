#pragma once

// Turns the values of a study into errors and orders, and gives the orders that theory promises.

#include "accuracy/singularities/singularities.h"
#include "quantity.h"

namespace furca
{
using StudyRows = std::vector<Results::StudyRow>;

/// Gives the rows of one quantity their errors, orders and growths. With a `reference_error`, an
/// error is left out unless it is well above that. Returns how many are left out.
unsigned fill_errors(StudyRows &rows, const StudyQuantity &quantity, unsigned dim,
                     std::optional<double> reference, std::optional<double> reference_error);

/// The limit that earlier releases took their errors against, if they found one. It is extrapolated
/// from the last three levels of a strategy, and may be far off. It serves only to reopen a study
/// that one of them has finished.
std::optional<double> extrapolated_limit(const StudyRows &rows, unsigned dim);

/// The order of a quantity's error on the meshes of a plan, for a field of this degree, against h
/// or unknowns^(-1/dim). Empty where theory does not give it.
std::optional<double> theoretical_order(const StudyQuantity &quantity,
                                        const Singularities &singular, const MeshPlan &plan,
                                        unsigned degree);
} // namespace furca
