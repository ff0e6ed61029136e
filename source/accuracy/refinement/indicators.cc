// Computes error indicators for each cell, from the residual in a richer space.

#include "algebra/projection.h"
#include "base/assertion.h"
#include "base/offset.h"
#include "base/ranges.h"
#include "continuation/steady/critical_modes.h"
#include "discretization/diagnostics/rough_data.h"
#include "discretization/finite_element_problem.h"
#include "model/map/pull_back.h"
#include "stability/modes.h"

#include <furca/accuracy/indicators.h>

#include <cmath>
#include <numeric>

namespace furca
{
namespace
{
/// A cell is at a point if its centre is within this many diameters of it. That takes in the cells
/// that touch the point, and is no round number, so that rounding does not decide.
constexpr double near_point = 0.93;
/// The values at a peak get this share of the weight that the energy norm has.
constexpr double share_of_peak = 0.3;

Indicators normalised(Indicators indicators)
{
  const double total = indicators.total();
  indicators.shares = scaled(total > 0 ? 1 / total : 0, indicators.shares);
  return indicators;
}

/// Refinement would go on for ever at a point source or at a flow's singular corner.
Vector away_from_singularities(DiscreteProblem &problem, const Vector &v)
{
  const FiniteElementProblem *elements = finite_elements(problem);
  return problem.faded_at_sources(
      elements != nullptr && elements->corners().is_flow ? elements->faded_at_corners(v) : v);
}

/// load_i^2 / W_ii, whose sum is the squared dual norm of a load that a poorer space does not feel.
Vector squares_of(DiscreteProblem &problem, const Vector &load)
{
  Vector squares = problem.local_changes(load);
  for (std::size_t i = 0; i < squares.size(); ++i)
    squares[i] *= load[i];
  return squares;
}
} // namespace

double Indicators::total() const
{
  return ranks.sum(std::accumulate(shares.begin(), shares.end(), 0.0));
}

void Indicators::add(double factor, const Indicators &other)
{
  expect(other.shares.size() == shares.size(), "the indicators are of one mesh");
  add_scaled(shares, factor, other.shares);
}

ResidualIndicators::ResidualIndicators(const Snapshot &snapshot, RicherSpaces &richer, bool in_time)
    : coarse(snapshot), own(richer.of(snapshot.problem, 0)), enriched(richer.of(own, 1)),
      rich(snapshot.carried_to(enriched))
{
  DiscreteProblem &problem = *enriched;
  Vector load = problem.zero_vector();
  if (!problem.impose_data(rich.state) || !problem.residual(rich.state, load) ||
      !problem.linearize(rich.state))
    throw NumericalError(with_undefined_term(
        "the equation is undefined between the mesh's nodes, so its error cannot be estimated",
        problem));
  if (in_time)
    load.add(1, problem.mass_times(rich.vectors.back()));
  load = problem.homogeneous(std::move(load));

  // A smooth function converts u's length into the weight's norm, which compares with the load's.
  const Vector u = problem.centred(rich.state.u);
  if (!own->linearize(snapshot.state))
    throw NumericalError("the equation has no derivative there, so its error cannot be estimated");
  const Vector smooth = own->generic_vector(0);
  const double size = std::pow(own->magnitude(snapshot.state.u) / own->length(smooth), 2) *
                      smooth.dot(own->weighted(smooth));
  solution = on_own_cells(squares_of(problem, load), size);

  const double amplitude = away_from_singularities(problem, u).max_norm();
  Vector weighted = local_errors = problem.local_changes(load);
  // The weight (u / amplitude)^4 picks out the peak. The rest of the function keeps a little, since
  // the verdict is on all of it.
  constexpr double least_weight = 0.05;
  for (std::size_t i = 0; i < u.size(); ++i) {
    local_errors[i] = amplitude > 0 ? std::pow(local_errors[i] / amplitude, 2) : 0;
    weighted[i] =
        local_errors[i] *
        std::pow(std::fmax(std::pow(std::fmin(std::abs(u[i]) / amplitude, 1), 4), least_weight), 2);
  }
  peak = on_own_cells(weighted, 1);
}

Indicators ResidualIndicators::of_points(const std::vector<Coordinates> &positions) const
{
  const std::vector<Coordinates> points =
      fixed_points(own->model(), positions, coarse.state.parameters);
  Indicators indicators = on_own_cells(local_errors, 1);
  const std::shared_ptr<const CellShapes> shapes = own->field({}).shapes;
  for (std::size_t cell = 0; cell < indicators.shares.size(); ++cell) {
    const Coordinates centre = shapes->position(cell, own->mesh->kind().centre());
    const bool is_near = any_of(points, [&](const Coordinates &point) {
      return distance(point, centre) < near_point * shapes->diameter(cell);
    });
    indicators.shares[cell] = is_near ? std::sqrt(indicators.shares[cell]) : 0;
  }
  return indicators;
}

Indicators ResidualIndicators::of_data() const
{
  // A Gauss rule gets about this share of a jump in its cell wrong.
  constexpr double quadrature_error = 0.05;
  const RoughData data(own->model(), *own->mesh->domain, coarse.state.parameters,
                       {coarse.state.time}, false);
  return {scaled(quadrature_error, data.on(*own->mesh).shares), own->mesh->ranks};
}

Indicators ResidualIndicators::on_own_cells(const Vector &squares, double scale) const
{
  const Mesh &mesh = *own->mesh;
  std::vector<double> shares =
      scaled(scale > 0 ? 1 / scale : 0,
             enriched->cell_shares(away_from_singularities(*enriched, squares)));
  if (enriched->mesh.get() == &mesh)
    return {shares, mesh.ranks};
  // The richer space of quadratic simplices is on their children, but for cells that are too small
  // to split. Another rank may have them.
  const std::vector<double> all = mesh.ranks.concatenate(shares);
  const auto levels_of = [](const Mesh &of) {
    return of.ranks.concatenate(
        mapped(of.keys, [](const CellKey &key) { return 1.0 * key.level; }));
  };
  const std::vector<double> rich_levels = levels_of(*enriched->mesh);
  std::vector<double> sums;
  std::size_t child = 0;
  for (const double level : levels_of(mesh)) {
    const std::size_t n_children = rich_levels.at(child) > level ? 1U << mesh.kind().dim : 1;
    sums.push_back(std::accumulate(&all.at(child), &all.at(child + n_children - 1) + 1, 0.0));
    child += n_children;
  }
  const auto first = sums.begin() + offset_and_total(mesh.ranks, mesh.keys.size()).first;
  shares.assign(first, first + mesh.keys.size());
  return {shares, mesh.ranks};
}

std::pair<Indicators, double> ResidualIndicators::of_mode(unsigned k, bool against_mass) const
{
  expect(k < rich.vectors.size(), "the snapshot has this mode");
  DiscreteProblem &problem = *enriched;
  const auto modes = mapped(rich.vectors, [&](const Vector &v) { return problem.homogeneous(v); });
  const Vector weighted = problem.weighted(modes[k]);
  const auto [load, value] =
      mode_residual(problem, modes, k, against_mass ? problem.mass_times(modes[k]) : weighted);
  return {on_own_cells(squares_of(problem, load), modes[k].dot(weighted)), value};
}

Indicators ResidualIndicators::of_modes(unsigned count, bool against_mass) const
{
  Indicators sum = of_mode(0, against_mass).first;
  for (unsigned k = 1; k < count; ++k)
    sum.add(1, of_mode(k, against_mass).first);
  return sum;
}

Indicators goal_indicators(const Finding &finding, RicherSpaces &richer,
                           const std::vector<Coordinates> &probes)
{
  const ResidualIndicators residuals(finding.snapshot, richer);
  Indicators result = residuals.of_solution();
  if (finding.role == Role::solution || finding.role == Role::point) {
    result.add(share_of_peak * result.total(), normalised(residuals.of_peak()));
    if (!probes.empty())
      result.add(1, residuals.of_points(probes));
    result.add(1, residuals.of_data());
    return result;
  }
  const Indicators kernel = residuals.of_modes(CriticalModes::of(finding).kernel.size(), false);
  for (std::size_t cell = 0; cell < result.shares.size(); ++cell)
    result.shares[cell] = std::sqrt(result.shares[cell] * kernel.shares[cell]);
  if (finding.role != Role::fold)
    result.add(1, kernel);
  result.add(1, residuals.of_data());
  return result;
}
} // namespace furca
