#pragma once

// Holds the keys of the subsection Mesh, and builds the mesh that they describe.

#include <furca/accuracy/assessor.h>

namespace furca
{
class Entry;
class ParameterFile;

enum class Strategy { uniform, graded, adaptive };
const std::string &name_of(Strategy strategy);
Strategy read_strategy(const Entry &entry);

/// Which mesh a task starts on, and whether it adapts.
struct MeshPlan {
  Strategy strategy = Strategy::uniform;
  /// Uniform refinements of the coarse mesh.
  unsigned refinements = 0;

  struct Grading {
    Coordinates point;
    /// alpha in h_K <= c h dist^alpha.
    double exponent;
    /// The other end, if the grading is towards an edge.
    std::optional<Coordinates> end = std::nullopt;
  };
  std::vector<Grading> gradings;

  double tolerance = 0;
  double budget = 0;

  /// The user left the mesh to the program, which refines it as the data and the results need.
  bool refines_unresolved = false;
  /// The model has this many times the unknowns of uniform_unknowns().
  unsigned n_fields = 1;
  /// The program has chosen the degree too, and the mesh follows the solution.
  bool is_automatic = false;
  /// The runs of a study may have a degree of their own, cells that are cut up for that degree, and
  /// their own list for Output/Judge. With 0, null and an empty list they have the file's.
  unsigned degree = 0;
  std::shared_ptr<const Domain> cut_domain{};
  std::vector<std::string> judged{};

  std::shared_ptr<const Mesh> build(const std::shared_ptr<const Domain> &whole,
                                    const Communicator &ranks) const;

  /// About how many unknowns the uniform mesh has.
  double uniform_unknowns(const Domain &whole, const Method &method) const;

  /// Refuses, before it is built, a mesh that would not fit into this much memory.
  void check_size(const ParameterFile &file, const Domain &domain, const Method &method,
                  double memory) const;
};

void declare_mesh_plan(ParameterFile &file);

/// Reads what these strategies need; the plan has the first. A study starts from a coarser default.
MeshPlan read_mesh_plan(ParameterFile &file, const Domain &domain, const Equation &equation,
                        const Method &method, const std::vector<Strategy> &strategies,
                        bool is_study);

std::vector<Coordinates> read_points(const Entry &entry, unsigned dim);
} // namespace furca

FURCA_BINDINGS_1_0(MeshPlan::Grading, it.point, it.exponent)
FURCA_BINDINGS_1_0(MeshPlan, it.strategy, it.refinements, it.gradings, it.tolerance, it.budget)
FURCA_BINDINGS_1_1(MeshPlan, it.strategy, it.refinements, it.gradings, it.tolerance, it.budget,
                   it.refines_unresolved, it.n_fields)
