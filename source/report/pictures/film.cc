// Makes and draws the pictures of a periodic orbit.
#include "film.h"

#include "base/ranges.h"
#include "portrait.h"
#include "report/drawing/markup.h"

#include <furca/base/text.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
Picture space_time_picture(const std::function<Field(double)> &at_phase, double period,
                           unsigned side)
{
  const auto [low, high] = box_of_nodes(*at_phase(0).shapes);
  const double left = low[0], right = high[0];
  std::vector<Coordinates> points(side);
  for (unsigned i = 0; i < side; ++i)
    points[i][0] = left + (right - left) * (i + 0.5) / side;
  std::vector<double> values;
  for (unsigned row = 0; row < side; ++row)
    push_back(values,
              at_phase(2 * M_PI * (1 - (row + 0.5) / side)).functions({0}).sample(points).values);

  Picture picture;
  set_colour_scale(picture, *std::min_element(values.begin(), values.end()),
                   *std::max_element(values.begin(), values.end()));
  picture.slices = {{0, Picture::time_axis, 0, left, right, 0, period, side, side, ""}};
  for (const double value : values)
    picture.slices[0].levels += level_of(value, picture);
  return picture;
}

std::vector<Picture> frames_of(const std::function<Field(double)> &at_phase, unsigned n_frames,
                               unsigned side)
{
  std::vector<Picture> frames;
  double least = INFINITY, most = -INFINITY;
  for (unsigned k = 0; k < n_frames; ++k) {
    frames.push_back(picture_of(at_phase(2 * M_PI * k / n_frames), side));
    least = std::min(least, frames.back().least);
    most = std::max(most, frames.back().most);
  }
  for (Picture &frame : frames) {
    const double low = frame.low, step = (frame.high - low) / (Picture::n_levels - 1);
    set_colour_scale(frame, least, most);
    for (Picture::Slice &slice : frame.slices)
      for (char &level : slice.levels)
        level = level == 0 ? level : level_of(low + (level - 1) * step, frame);
  }
  return frames;
}
} // namespace

std::string film_of(const std::function<Field(double)> &at_phase, double period, bool is_detailed)
{
  const Field first = at_phase(0);
  return first.shapes->ranks.broadcast(
      pack(first.element.kind.dim == 1
               ? std::vector{space_time_picture(at_phase, period, is_detailed ? 120 : 40)}
               : frames_of(at_phase, is_detailed ? 12 : 6, is_detailed ? 80 : 30)));
}

Drawing film_drawing(const std::string &film, const std::string &title, const std::string &name)
{
  const auto frames = unpack<std::vector<Picture>>(film);
  Drawing drawing;
  for (std::size_t k = 0; k < frames.size(); ++k) {
    Drawing frame = portrait(frames[k], false, title, "", name);
    std::vector<std::string> turns(frames.size(), "hidden");
    turns[k] = "visible";
    if (frames.size() > 1)
      frame.body = tag("g", {{"visibility", turns[0]}},
                       frame.body + shape("animate", {{"attributeName", "visibility"},
                                                      {"values", join(turns, ";")},
                                                      {"dur", "2s"},
                                                      {"repeatCount", "indefinite"}}));
    drawing.place(frame, 0, 0);
  }
  return drawing;
}
} // namespace furca
