// Follows the special points of a diagram both ways in the second parameter. A curve that comes
// back to the plane of the diagram covers the special point that it meets there.

#include "singular_diagram.h"

#include "continuation/switching/same_result.h"
#include "singular_curve.h"

#include <furca/base/text.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
/// No curve has been seen to go on after a step this short has failed.
constexpr double shortest_step_on_curve = 1e-6;

/// Up to format 2, one job had both halves of a curve. Its points were in order along the curve.
Trace whole_curve(const std::string &bytes, Role role, const std::vector<SpecialPoint> &special)
{
  std::vector<Description> points, cusps;
  std::vector<std::pair<Role, Description>> others;
  std::vector<unsigned> covered;
  Trace trace;
  Archive reader(bytes);
  role == Role::hopf ? reader(points, others) : reader(points, cusps);
  reader(covered, trace.warnings, trace.ending, trace.failed);
  for (const Description &point : points)
    trace.entries.push_back({Role::point, point});
  for (const Description &cusp : cusps)
    trace.entries.push_back({Role::cusp, cusp, false, 1});
  for (const auto &[kind, point] : others)
    trace.entries.push_back({kind, point, false, 1});
  for (const unsigned j : covered)
    trace.entries.push_back({Role::solution, special[j].description, true});
  trace.closed = true;
  trace.n_points = points.size() + 1;
  return trace;
}

class SingularDiagram : public Departures
{
public:
  SingularDiagram(const DiagramServices &services, const ContinuationSettings &swapped,
                  const std::vector<SpecialPoint> &points, unsigned &count)
      : Departures(services, swapped, "Curve", count), special(points), is_covered(points.size())
  {
  }

  void trace_through(const std::vector<unsigned> &chosen, const std::string &label)
  {
    origins = chosen;
    std::vector<Departure> list;
    for (const unsigned j : origins)
      for (const bool forwards : {true, false}) {
        const auto make = [this, j](const std::shared_ptr<Problem> &problem) {
          const std::array ranges{*settings.second_range, settings.range};
          auto curve = std::make_shared<SingularCurve>(
              special[j].role, problem,
              std::array<FreeParameter, 2>{
                  {{ranges[0].index, ranges[0].width()}, {ranges[1].index, ranges[1].width()}}});
          curve->ranges = ranges;
          return curve;
        };
        const auto start = [this, j, make, forwards](CurveTracer &tracer) {
          const Snapshot point = store.load(special[j].visits.front().stored);
          make(point.problem)->start(tracer, point, forwards);
        };
        list.push_back({concat(label, special[j].solution, forwards ? "" : "-down"),
                        special[j].solution, start,
                        forwards ? Departure::Part::forwards : Departure::Part::backwards,
                        [this, j] { return static_cast<bool>(is_covered[j]); }, make});
      }
    trace(list);
  }

private:
  const SpecialPoint &origin_of(std::size_t job) const { return special[origins[job / 2]]; }

  void add_point(unsigned, const Description &point, bool backwards) override
  {
    points.insert(backwards ? points.begin() : points.end(), point);
  }

  unsigned add_special_point(std::size_t job, unsigned, const TraceEntry &entry) override
  {
    return recorder.add_special_point(entry.role, origin_of(job).branch, 1, entry.description);
  }

  void add_landmark(std::size_t job, const TraceEntry &entry) override
  {
    for (unsigned j = origins[job / 2] + 1; j < special.size(); ++j)
      if (special[j].role == origin_of(job).role &&
          is_same_result(store, special[j].description, entry.description, nullptr,
                         *settings.second_range, entry.unit,
                         std::max(store.resolution(), SingularCurve::nearness)))
        is_covered[j] = true;
  }

  void end_curve(std::size_t job, const BranchEnd &end, std::vector<Incidence> &on_curve) override
  {
    recorder.add_curve(origin_of(job).role, std::exchange(points, {}), end);
    for (Incidence &incidence : on_curve) {
      incidence.is_on_curve = true;
      if (is_converted)
        incidence.after_point.reset();
    }
  }

  Trace unpacked(std::size_t job, const std::string &bytes) override
  {
    is_converted = Archive(bytes).version() < 3;
    return is_converted ? whole_curve(bytes, origin_of(job).role, special) : unpack<Trace>(bytes);
  }

  /// An unfinished curve of an earlier format is in no table yet, and is traced again.
  void resume(CurveTracer &tracer, const Departure &departure,
              const std::string &bytes) const override
  {
    Archive(bytes).version() >= 3 ? tracer.resume(bytes, departure.make_curve)
                                  : departure.start(tracer);
  }

  const std::vector<SpecialPoint> &special;
  std::vector<bool> is_covered;
  /// The special point of each pair of jobs.
  std::vector<unsigned> origins;
  std::vector<Description> points;
  /// Whether the present curve is from format 2, which kept its special points apart from its rows.
  bool is_converted = false;
};
} // namespace

void trace_singular_curves(const DiagramServices &services, const ContinuationSettings &settings,
                           const std::vector<SpecialPoint> &points, const std::string &label,
                           bool follows_hopf_points)
{
  ContinuationSettings swapped = settings;
  std::swap(swapped.range, *swapped.second_range);
  swapped.minimum_step = std::max(settings.minimum_step, shortest_step_on_curve);
  swapped.report_at = swapped.landmarks = {};
  std::array<std::vector<unsigned>, 2> simple;
  for (unsigned j = 0; j < points.size(); ++j) {
    swapped.landmarks = {points[j].description.parameters[swapped.range.index]};
    if (points[j].multiplicity == 1)
      simple[points[j].role == Role::hopf ? 1 : 0].push_back(j);
    else
      services.recorder.warn(concat("Solution ", points[j].solution, " has multiplicity ",
                                    points[j].multiplicity,
                                    ", and only simple points are followed in two parameters."));
  }
  unsigned n_curves = 0;
  SingularDiagram diagram(services, swapped, points, n_curves);
  diagram.trace_through(simple[0], label + "curve-of-");
  if (follows_hopf_points)
    diagram.trace_through(simple[1], label + "hopf-curve-of-");
}
} // namespace furca
