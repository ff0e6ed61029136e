// Predicts the memory of a run from its numbers of unknowns and cells.
//
// The figures are the measured peaks of Bratu's problem on uniform meshes with multigrid, which is
// the leanest case. Systems, simplices and the direct solver take more, so a run that passes this
// check may still run out, but one that is refused would have.

#include "memory_check.h"
#include "accuracy/tolerances.h"

#include <furca/algebra/dense.h>
#include <furca/base/text.h>

#include <cmath>

namespace furca
{
namespace
{
/// The bytes of a solve for each unknown and each cell, in 1D, 2D and 3D.
constexpr std::array<double, 3> bytes_an_unknown = {1150, 620, 620},
                                bytes_a_cell = {100, 1000, 2500};
/// The bytes for each unknown of a richer space, in which an estimate solves again.
constexpr std::array<double, 3> bytes_a_richer_unknown = {900, 330, 380};
/// The bytes for each cell of a mesh file, on every further rank.
constexpr double bytes_a_coarse_cell = 250;
/// An eigensolver holds about a dozen vectors for each eigenvalue that is wanted.
constexpr double bytes_an_unknown_a_mode = 100;
/// deal.II's indices have 32 bits.
constexpr double most_numbered_unknowns = 2e9;

/// One task on one uniform mesh.
struct Load {
  MeshPlan plan;
  Method method;
  bool has_estimates = false;
  unsigned n_modes = 0;
  /// Each team holds the whole problem.
  unsigned n_teams = 1;
  /// Each rank holds the coarse mesh.
  unsigned n_ranks = 1;

  double unknowns(const Domain &domain) const
  {
    return plan.uniform_unknowns(domain, method) * plan.n_fields;
  }

  double bytes(const Domain &domain) const
  {
    const unsigned dim = domain.dim();
    const double own = unknowns(domain),
                 cells = domain.coarse.cells.size() * std::exp2(dim * plan.refinements);
    // A richer space has one degree more or, on triangles, every cell split.
    const auto richer = [&](unsigned level) {
      return own * std::pow(domain.coarse.simplex && dim == 2 ? std::exp2(level)
                                                              : 1 + 1.0 * level / method.degree,
                            dim);
    };
    const double in_estimates =
        !has_estimates ? 0 : richer(1) + (affords_space(richer(2), dim) ? richer(2) : 0);
    return (n_ranks - 1) * bytes_a_coarse_cell * domain.coarse.cells.size() +
           n_teams * (bytes_an_unknown[dim - 1] * own + bytes_a_cell[dim - 1] * cells +
                      bytes_a_richer_unknown[dim - 1] * in_estimates +
                      bytes_an_unknown_a_mode * n_modes * std::max(own, in_estimates));
  }

  bool fits(const Domain &domain, double memory) const
  {
    return bytes(domain) <= memory && unknowns(domain) <= most_numbered_unknowns &&
           plan.refinements <= Mesh::deepest_level(domain.dim());
  }

  /// `subject` starts the message, and `remedy` ends it.
  void require_fit(const Domain &domain, double memory, const ParameterFile &file,
                   const std::string &key, const std::string &subject,
                   const std::string &remedy = "") const
  {
    if (!fits(domain, memory))
      file.get(key).fail(
          concat(subject, " would have about ", rounded_text(unknowns(domain), 2),
                 " unknowns and need ", rounded_text(bytes(domain) / 1e9, 2),
                 " GB of memory; there are ", rounded_text(memory / 1e9, 2), " GB",
                 bytes(domain) <= memory ? ", but at most 2e9 unknowns can be numbered" : remedy));
  }
};

const char *key_of_size(const ParameterFile &file)
{
  return file.is_given("Study/Levels")                                       ? "Study/Levels"
         : file.is_given("Mesh/Refinements") || !file.is_given("Mesh/Cells") ? "Mesh/Refinements"
                                                                             : "Mesh/Cells";
}
} // namespace

void MeshPlan::check_size(const ParameterFile &file, const Domain &domain, const Method &method,
                          double memory) const
{
  Load{*this, method}.require_fit(domain, memory, file, key_of_size(file), "the mesh");
}

void reserve_blas_buffer()
{
  determinant(DenseMatrix::identity(2));
}

void check_memory(const ParameterFile &file, const Setup &setup, double memory, unsigned n_ranks)
{
  // The needs are added one by one, so that the message names the first that is too much.
  const Domain &domain = *setup.domain;
  Load load{setup.plan, setup.method};
  load.n_ranks = n_ranks;
  load.plan.refinements += setup.study ? setup.study->n_levels - 1 : 0;
  load.plan.check_size(file, domain, load.method, memory);

  const std::set<Table> &tables = setup.task->tables;
  if (const char *key = tables.count(Table::eigenvalues) + tables.count(Table::spectrum) > 0
                            ? "Eigenvalues/Count"
                        : setup.task_name == "search" ? "Search/Eigenfunctions"
                                                      : nullptr) {
    load.n_modes = file.get(key).real();
    load.require_fit(domain, memory, file, key, "so many eigenfunctions");
  }
  load.n_teams = setup.n_teams;
  load.require_fit(domain, memory, file, "Teams",
                   concat(load.n_teams, " teams that each hold the mesh"), ". One team needs less");

  if (const unsigned degree = setup.study && setup.study->takes_differences()
                                  ? setup.study->finer_degree(domain, load.method)
                                  : 0;
      degree > 0) {
    Load finer = load;
    finer.plan.refinements += domain.coarse.simplex ? 1 : 0;
    finer.has_estimates = true;
    finer.plan.degree = finer.method.degree = degree;
    finer.require_fit(domain, memory, file, "Study/Levels",
                      "the much finer solution that the errors are taken against",
                      ". Take fewer levels, or give an Exact solution");
  }
  load.has_estimates = setup.output.estimates;
  load.require_fit(domain, memory, file, key_of_size(file), "with its error estimates the run",
                   ". It would fit with Output/Error estimates = false");
}
} // namespace furca
