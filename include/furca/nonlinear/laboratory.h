#pragma once

// Declares the store in which algorithms keep their solutions, and have them described.

#include <furca/base/archive.h>
#include <furca/nonlinear/problem.h>

#include <complex>
#include <map>
#include <string>

namespace furca
{
/// What a state was solved as. It decides how the state is found again on another mesh.
enum class Role : std::uint8_t {
  /// A point along a curve: measured, but not checked for accuracy.
  point,
  solution,
  fold,
  branch_point,
  cusp,
  hopf,
  /// These four are on branches of periodic orbits, and the last two on curves of Hopf points.
  orbit_fold,
  orbit_branch,
  period_doubling,
  torus,
  bogdanov_takens,
  bautin
};

/// A result to be described. A special point has its kernel in the snapshot's vectors; a branch
/// point then has du/dparameter along its primary branch. CriticalModes reads and writes that list.
struct Finding {
  Role role = Role::point;
  Snapshot snapshot;
  /// The Morse index, if it is known already.
  std::optional<unsigned> index;
  /// The parameters that were unknowns: one for a fold or a branch point, two for a cusp.
  std::vector<FreeParameter> free_parameters;

  /// Whether a solution's vectors are modes along which a symmetry holds it in place, however small
  /// their eigenvalues are.
  bool is_held = false;
  /// The eigenvalue with the largest real part, if it is known already.
  std::optional<std::complex<double>> leading_eigenvalue;
  /// Why it has no index, if that has been tried.
  std::string lacks_index{};
  /// At a point of a steady branch, the part in u of the unit tangent, over the unit of u.
  std::optional<Vector> tangent{};
};

/// Whether a result can be trusted. It is `none` if estimates are off.
enum class Verdict { none, converged, unresolved, spurious };

/// A verdict is stored and printed as this word, which is empty for `none`.
const char *name_of(Verdict verdict);
Verdict verdict_named(const std::string &word);

/// All that the tables say of a result. It has no vectors, so any rank can hold it.
struct Description {
  std::vector<double> parameters;
  double time = 0;
  /// The values, by the names of their columns.
  std::map<std::string, double> measures;
  std::string verdict;
  /// The reason for a verdict other than `converged`, and what to try.
  std::string advice;
  /// How it is an image of the solution in the measure `image_of`: sign, mirror, or both.
  std::string image_by;
  std::vector<double> signature;
  /// The name under which the function is stored; empty if it is not.
  std::string stored;
  /// A small picture of the function for the report, packed; may be empty.
  std::string preview;

  /// The numbers that are kept among the measures, though they are not measured on the function.
  enum class Number { index, estimate, estimate_field, image_of, uncertainty };
  std::optional<double> get(Number number) const;
  std::optional<double> get(const std::string &measure) const
  {
    const auto found = measures.find(measure);
    return found != measures.end() ? std::optional(found->second) : std::nullopt;
  }
  void set(Number number, double value);

  void serialize(Archive &archive)
  {
    archive(parameters, time, measures, verdict, advice, image_by, signature, stored);
    archive.nested(preview);
  }
};

/// Where the algorithms keep their states and have their results measured and judged. It is all
/// that they know of meshes and files.
class ResultStore
{
public:
  virtual ~ResultStore() = default;

  virtual void save(const std::string &name, const Snapshot &snapshot) = 0;
  /// Returns the snapshot on the mesh that it was saved from.
  virtual Snapshot load(const std::string &name) = 0;

  /// Measures a result and, unless it is a mere point, estimates its error and stores it as `name`.
  virtual Description describe(const Finding &finding, const std::string &name) = 0;

  /// The problem on a mesh that suits the state better; null if its mesh will do.
  virtual std::shared_ptr<Problem> adapted(const Snapshot &) { return nullptr; }

  /// The same problem in a richer space, to check a branch against; null if it is not to be
  /// checked.
  virtual std::shared_ptr<Problem> richer(const Snapshot &) { return nullptr; }

  /// The relative distance below which two results on the meshes in use are the same.
  virtual double resolution() const { return 0; }

  /// If the program chooses the space, the problem in one that has the state and its vectors; null
  /// if its own will do. The first vectors may be modes with these eigenvalues.
  virtual std::shared_ptr<Problem> fitted(const Snapshot &,
                                          const std::vector<double> & /*eigenvalues*/)
  {
    return nullptr;
  }
  /// The relative error of a state by a cheap indicator, where that says more than a solve in a
  /// richer space would. It is infinite if the state needs smaller cells than there can be.
  virtual std::optional<double> indicated_error(const Snapshot &) { return std::nullopt; }
};

// Earlier names, which stay valid.
using Laboratory = ResultStore;
} // namespace furca

FURCA_BINDINGS_1_0(Finding, it.role, it.snapshot, it.index, it.free_parameters)
FURCA_BINDINGS_1_1(Finding, it.role, it.snapshot, it.index, it.free_parameters, it.is_held,
                   it.leading_eigenvalue)
