// Draws one solution as a curve or as a coloured image.

#include "portrait.h"

#include "base/ranges.h"
#include "report/drawing/markup.h"
#include "report/drawing/png.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Colours = std::vector<std::uint32_t>;

/// Viridis (van der Walt and Smith), and Brewer's blue to red.
const Colours sequential = {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                            0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};
const Colours diverging = {0x053061, 0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7,
                           0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b, 0x67001f};

/// Red, green and blue bytes.
std::string blend(const Colours &colours, double fraction)
{
  const double place = fraction * (colours.size() - 1);
  const std::size_t k = std::min<std::size_t>(place, colours.size() - 2);
  std::string bytes;
  for (const unsigned shift : {16, 8, 0})
    bytes += static_cast<char>(std::lround((colours[k] >> shift & 255U) * (k + 1 - place) +
                                           (colours[k + 1] >> shift & 255U) * (place - k)));
  return bytes;
}

std::string colour_name(const std::string &bytes)
{
  std::string name = "#";
  for (const unsigned char byte : bytes)
    name += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
  return name;
}

std::string palette_from(const Colours &colours)
{
  std::string bytes(3, '\xff');
  for (unsigned level = 0; level < Picture::n_levels; ++level)
    bytes += blend(colours, level / (Picture::n_levels - 1.0));
  return bytes;
}

const std::string &palette_of(const Picture &picture)
{
  static const std::string about_zero = palette_from(diverging), other = palette_from(sequential);
  return picture.low == -picture.high ? about_zero : other;
}

std::string image_in(const Frame &frame, const std::string &address)
{
  return shape("image", {{"x", frame.left},
                         {"y", frame.top},
                         {"width", frame.width},
                         {"height", frame.height},
                         {"preserveAspectRatio", "none"},
                         {"xlink:href", address}});
}

/// The part of the scale that the function takes.
Drawing colour_bar(const Picture &picture, double top, double height, const std::string &name)
{
  const bool is_flat =
      picture.most - picture.least < (picture.high - picture.low) / (Picture::n_levels - 1);
  Frame frame{{}, {}, 0, top, 13, height};
  frame.y.low = is_flat ? picture.low : picture.least;
  frame.y.high = is_flat ? picture.high : picture.most;
  constexpr unsigned n_rows = 64;
  std::string levels;
  for (unsigned row = 0; row < n_rows; ++row)
    levels += level_of(frame.y.high - (frame.y.high - frame.y.low) * (row + 0.5) / n_rows, picture);
  Drawing bar{frame.width + frame.y.margin(height), top + height,
              image_in(frame, png_address(1, n_rows, 8, levels, palette_of(picture))), ""};
  std::string marks = "M0 " + length_text(top) + "h13v" + length_text(height) + "H0z";
  for (const auto &[value, label] : frame.y.ticks(height)) {
    marks += "M13 " + length_text(frame.y_at(value)) + "h3";
    bar.body += svg_text(19, frame.y_at(value) + 4.5, "start", label);
  }
  bar.body +=
      shape("path", {{"d", marks}, {"fill", "none"}, {"stroke", "#333"}, {"stroke-width", 0.9}}) +
      svg_text(6.5, top - 8, "middle", italic(escaped(name)));
  return bar;
}

Frame frame_of(const Picture::Slice &slice, double side)
{
  const double scale = side / std::max(slice.width, slice.height);
  Frame frame{{italic({static_cast<char>('x' + slice.across)}), Axis::Scale::linear, slice.left,
               slice.right},
              {italic({"xyzt"[slice.up]}), Axis::Scale::linear, slice.bottom, slice.top},
              0,
              26,
              scale * slice.width,
              scale * slice.height};
  frame.left = frame.y.margin(frame.height);
  return frame;
}

Drawing slice_drawing(const Picture &picture, const Picture::Slice &slice, const Frame &frame,
                      const std::string &title, const std::string &mesh)
{
  // Grey shows through outside the domain, which white would not tell from u = 0.
  std::string body =
      shape("rect", {{"x", frame.left},
                     {"y", frame.top},
                     {"width", frame.width},
                     {"height", frame.height},
                     {"fill", "#d4d7dc"}}) +
      image_in(frame, png_address(slice.width, slice.height, 8, slice.levels, palette_of(picture)));
  if (!mesh.empty())
    body += tag("g", {{"class", "mesh"}, {"opacity", 0.65}}, image_in(frame, mesh));
  return {frame.left + frame.width + 16, frame.top + frame.height + Frame::bottom_margin,
          body + frame.svg(false) + svg_text(frame.left + frame.width / 2, 17, "middle", title),
          ""};
}

/// Three slices and their colour bar, two by two.
Drawing solid_drawing(const Picture &picture, const std::string &title, const std::string &name)
{
  constexpr double side = 170, pitch = side + 76;
  const double top = title.empty() ? 0 : 20;
  Drawing drawing;
  for (unsigned k = 0; k < 3; ++k) {
    const Picture::Slice &slice = picture.slices[k];
    const bool is_zero = std::abs(slice.offset) < 1e-9 * (slice.right - slice.left);
    const std::string plane =
        italic({static_cast<char>('z' - k)}) + " = " + number_label(is_zero ? 0 : slice.offset, 4);
    drawing.place(slice_drawing(picture, slice, frame_of(slice, side), plane, ""),
                  k == 1 ? std::max(drawing.width, pitch) : 0, k == 2 ? drawing.height : top);
  }
  const double height = std::max(frame_of(picture.slices[2], side).height, 90.0);
  drawing.place(colour_bar(picture, 26, height, name), pitch + 70,
                drawing.height - frame_of(picture.slices[2], side).height - 26 -
                    Frame::bottom_margin);
  drawing.body += svg_text(drawing.width / 2, 17, "middle", title);
  return drawing;
}

Plot graph_frame(bool is_radial, const std::string &name)
{
  Plot plot;
  plot.x.label = italic(is_radial ? "r" : "x");
  plot.y.label = italic(escaped(name));
  plot.is_graph = true;
  return plot;
}

/// The part between two positions.
std::vector<PlotPoint> graph_of(const Picture &picture, double from = -INFINITY,
                                double to = INFINITY)
{
  std::vector<PlotPoint> points;
  for (std::size_t i = 0; i < picture.positions.size(); ++i) {
    const PlotPoint here{picture.positions[i], picture.values[i]};
    for (const double end : {from, to})
      if (i > 0 && picture.positions[i - 1] < end && end < here.x)
        points.push_back({end, here.y + (picture.values[i - 1] - here.y) * (end - here.x) /
                                            (picture.positions[i - 1] - here.x)});
    if (here.x >= from && here.x <= to)
      points.push_back(here);
  }
  return points;
}

/// The surroundings of the largest |u|, if that is a peak too narrow to be seen in the whole graph.
std::vector<PlotPoint> narrow_peak(const Picture &picture)
{
  const std::vector<double> &x = picture.positions, &u = picture.values;
  const std::size_t peak = lowest_by(u, [](double value) { return -std::abs(value); }) - u.begin();
  std::size_t first = peak, last = peak;
  while (first > 0 && u[first] / u[peak] > 0.5)
    --first;
  while (last + 1 < u.size() && u[last] / u[peak] > 0.5)
    ++last;
  const double width = x[last] - x[first];
  if (width == 0 || width > 0.02 * (x.back() - x.front()))
    return {};
  return graph_of(picture, x[first] - 4 * width, x[last] + 4 * width);
}

Drawing graph_drawing(const Picture &picture, bool is_radial, const std::string &title,
                      const std::string &name)
{
  Plot plot = graph_frame(is_radial, name);
  plot.width = 340;
  plot.height = 240;
  plot.title = title;
  plot.lines = {{graph_of(picture), {plot.add({"", "#0b4f9e", 1.8})}}};
  Drawing drawing = plot.draw();
  if (picture.values.empty())
    return drawing;
  plot.lines[0].points = narrow_peak(picture);
  if (!plot.lines[0].points.empty()) {
    plot.title = "the peak, enlarged";
    plot.height = 130;
    drawing.place(plot.draw(), 0, drawing.height);
  }
  return drawing;
}
} // namespace

Drawing portrait(const Picture &picture, bool is_radial, const std::string &title,
                 const std::string &mesh, const std::string &name)
{
  if (picture.slices.empty())
    return graph_drawing(picture, is_radial, title, name);
  if (picture.slices.size() == 3)
    return solid_drawing(picture, title, name);
  const Frame frame = frame_of(picture.slices[0], 300);
  Drawing drawing = slice_drawing(picture, picture.slices[0], frame, title, mesh);
  drawing.place(colour_bar(picture, frame.top, frame.height, name), drawing.width, 0);
  return drawing;
}

Drawing profiles(const std::vector<std::pair<std::string, Picture>> &pictures, bool is_radial,
                 const std::string &name)
{
  Plot plot = graph_frame(is_radial, name);
  for (const auto &[label, picture] : pictures) {
    const double age = plot.lines.size() / std::max(pictures.size() - 1.0, 1.0);
    plot.lines.push_back(
        {graph_of(picture), {plot.add({label, colour_name(blend(sequential, 0.87 * age)), 1.8})}});
  }
  return plot.draw();
}
} // namespace furca
