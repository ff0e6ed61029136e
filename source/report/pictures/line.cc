// Turns a sequence of points into a short SVG path.

#include "report/drawing/markup.h"
#include "report/drawing/plot.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Points = std::vector<PlotPoint>;

double gap(PlotPoint a, PlotPoint b)
{
  return std::hypot(b.x - a.x, b.y - a.y);
}

std::string text_of(PlotPoint point)
{
  return point_text(point.x, point.y);
}

/// Whether the line turns too sharply here to be smooth, as a norm does where u passes zero.
bool is_corner(const Points &points, std::size_t i)
{
  if (i == 0 || i + 1 == points.size())
    return true;
  const PlotPoint a = points[i - 1], b = points[i], c = points[i + 1];
  return (b.x - a.x) * (c.x - b.x) + (b.y - a.y) * (c.y - b.y) < 0.5 * gap(a, b) * gap(b, c);
}

/// The derivative by arclength at point `at`, for the segment to its neighbour `to`. It is that of
/// a parabola through three points, limited so that no coordinate overshoots: a fold stays the tip.
PlotPoint heading(const Points &points, std::size_t at, std::size_t to)
{
  const bool is_end = is_corner(points, at);
  const double near = gap(points[at], points[to]);
  const auto slope = [&](double PlotPoint::*coordinate) {
    const double own = (points[to].*coordinate - points[at].*coordinate) / near;
    if (is_end && is_corner(points, to))
      return own;
    const PlotPoint from = is_end ? points[to] : points[2 * at - to];
    const PlotPoint until = is_end ? points[2 * to - at] : points[at];
    const double far = gap(from, until), other = (until.*coordinate - from.*coordinate) / far;
    const double free = own + (is_end ? -1 : 1) * (other - own) * near / (near + far);
    const double limit = 3 * std::min(std::abs(own), std::abs(is_end ? own : other));
    return free * own <= 0 || (!is_end && own * other <= 0) ? 0 : std::clamp(free, -limit, limit);
  };
  return {slope(&PlotPoint::x), slope(&PlotPoint::y)};
}

std::string segment_from(const Points &points, std::size_t i, bool is_smooth)
{
  const PlotPoint a = points[i], b = points[i + 1];
  const double third = gap(a, b) / 3;
  if (!is_smooth || third < 1)
    return "L" + text_of(b);
  const PlotPoint out = heading(points, i, i + 1), back = heading(points, i + 1, i);
  return "C" + text_of({a.x + third * out.x, a.y + third * out.y}) + " " +
         text_of({b.x + third * back.x, b.y + third * back.y}) + " " + text_of(b);
}

/// A stretch whose points are all finite and apart.
void trace_run(const Plot::Line &run, std::vector<std::vector<std::string>> &paths)
{
  for (std::size_t i = 0; i < run.styles.size(); ++i) {
    std::vector<std::string> &own = paths[run.styles[i]];
    if (i == 0 || run.styles[i] != run.styles[i - 1])
      own.push_back("M" + text_of(run.points[i]));
    own.back() += segment_from(run.points, i, run.is_smooth);
  }
}
} // namespace

void trace_line(Plot::Line line, double spacing, std::vector<std::vector<std::string>> &paths)
{
  line.styles.resize(line.points.size(), line.styles.empty() ? 0 : line.styles.back());
  Plot::Line run{{}, {}, line.is_smooth};
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    const PlotPoint point = line.points[i];
    if (!std::isfinite(point.x + point.y)) {
      trace_run(run, paths);
      run = {{}, {}, line.is_smooth};
    } else if (run.points.empty())
      run.points.push_back(point);
    else if (const bool is_needed =
                 i + 1 == line.points.size() || line.styles[i] != line.styles[i - 1];
             gap(run.points.back(), point) > (is_needed ? 0.02 : spacing)) {
      run.points.push_back(point);
      run.styles.push_back(line.styles[i - 1]);
    }
  }
  trace_run(run, paths);
}
} // namespace furca
