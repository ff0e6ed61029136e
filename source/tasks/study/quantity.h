#pragma once

// A number that a study follows from mesh to mesh, and how it is picked from the results of a run.

#include "model/model.h"

#include <furca/tasks/study.h>

#include <cmath>

namespace furca
{
/// A quantity in one run. What the run lacks is NaN.
struct Measurement {
  double value = NAN, unknowns = 0, h = 0, seconds = 0;
  double estimate = NAN, cpu_seconds = NAN;
  /// The solution that the value is of, by its name in the store.
  std::string stored{};
  bool is_spurious = false;
  /// Earlier releases stored the first four members alone.
  bool is_from_earlier_release = false;

  void serialize(Archive &archive)
  {
    archive(value, unknowns, h, seconds);
    is_from_earlier_release = !archive.has_more();
    if (!is_from_earlier_release)
      archive(estimate, cpu_seconds, stored, is_spurious);
  }
};

struct StudyQuantity {
  /// Reads Study/Quantity and Study/Reference.
  static std::vector<StudyQuantity> read(const ParameterFile &file, const Task &task,
                                         const Model &model, const OutputSettings &output);

  Measurement measure(const Results &found, const Study::Run &run) const;

  /// The name with its number, as in "fold 1".
  std::string label() const;
  /// Whether the value is an error itself, and so tends to 0.
  bool is_error() const { return !norm.empty(); }
  bool needs_reference() const;
  /// Whether its error goes with the square of the error in energy, as an eigenvalue's does.
  bool is_stationary() const;

  /// eigenvalue, fold, branch, hopf, or a column; and which one, or 0 for the default.
  std::string name;
  unsigned number = 0;
  std::optional<double> reference{};
  /// For an error, its kind (l2, h1, max or vertex) and its field.
  std::string norm{};
  unsigned field = 0;
  /// Whether it is an error that is taken against a richer solution, for want of an exact one.
  bool is_difference = false;
  /// The name under which Output/Judge knows the value.
  std::string judged{};
  /// The parameter that is a special point's value.
  unsigned parameter = 0;
  bool has_time = false;
};
} // namespace furca
