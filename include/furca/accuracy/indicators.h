#pragma once

// Finds the cells that cause the error, and refines them.

#include <furca/accuracy/richer_spaces.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
/// Each of this rank's cells' share of a squared relative error.
struct Indicators {
  std::vector<double> shares;
  Communicator ranks;

  double total() const;
  void add(double factor, const Indicators &other);
};

/// Local errors from residuals, which hold the source, the jumps between cells and the Neumann data
/// alike: the discrete equations are tested with the functions of a richer space, on which they do
/// not vanish.
class ResidualIndicators
{
public:
  /// With `in_time`, the snapshot's last vector is u_t.
  ResidualIndicators(const Snapshot &snapshot, RicherSpaces &richer, bool in_time = false);

  /// The snapshot's problem, whose cells the indicators are of.
  const DiscreteProblem &problem() const { return *own; }

  /// The indicators of the error in the energy norm.
  Indicators of_solution() const { return solution; }

  /// Those of the values where u is near its extreme, which the energy norm may hardly weigh.
  Indicators of_peak() const { return peak; }

  /// Those of the values at some points, from the cells around each. These are not squares: an
  /// error at a point is as large as the function's, whereas that of an integral is about its
  /// square.
  Indicators of_points(const std::vector<Coordinates> &positions) const;

  /// Those of quadrature, where the data are rough. No residual shows what its points do not see.
  Indicators of_data() const;

  /// Those of the snapshot's vector k, as an eigenfunction of the Jacobian against the mass or the
  /// weight. The total is about its eigenvalue's error. Also gives the eigenvalue.
  std::pair<Indicators, double> of_mode(unsigned k, bool against_mass) const;
  /// The sum of those of the first `count` vectors.
  Indicators of_modes(unsigned count, bool against_mass) const;

  /// Those of the errors in some columns of the tables, from their adjoint problems. Empty if a
  /// column has none, or if it cannot be solved.
  std::optional<Indicators> of_columns(const std::vector<std::string> &columns,
                                       const std::vector<Coordinates> &probes) const;

private:
  Indicators on_own_cells(const Vector &squares, double scale) const;

  const Snapshot &coarse;
  /// The snapshot's own problem, and the same in the next richer space.
  std::shared_ptr<DiscreteProblem> own, enriched;
  Snapshot rich;
  Indicators solution, peak;
  /// The squares of the local errors in the richer space, relative to the amplitude.
  Vector local_errors;
};

/// The indicators of the numbers reported for a finding. A special point's error is a product of
/// the errors in u and in the kernel, so each weighs the other.
Indicators goal_indicators(const Finding &finding, RicherSpaces &richer,
                           const std::vector<Coordinates> &probes = {});

/// Refines the fewest cells that have the share `bulk` of the error, or fewer to stay within
/// `budget` unknowns. Null if that leaves nothing to refine. Cells with equal indicators go
/// together, so a symmetric mesh stays symmetric.
std::shared_ptr<DiscreteProblem> refined_where_worst(const DiscreteProblem &problem,
                                                     const Indicators &indicators, double budget,
                                                     double bulk = 0.5);

/// Refines and coarsens towards the mesh on which all cells have the same error, and their total is
/// `squared_error`, or as small as `budget` allows. No cell goes below `lowest_level`. Null if the
/// mesh is near enough to that.
std::shared_ptr<DiscreteProblem> equidistributed(const DiscreteProblem &problem,
                                                 const Indicators &indicators, double squared_error,
                                                 double budget, unsigned lowest_level);
} // namespace furca
