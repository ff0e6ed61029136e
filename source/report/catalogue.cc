// Lists the solutions that the report shows, and draws them.

#include "catalogue.h"

#include "base/stop_deadline.h"
#include "output/stored_names.h"
#include "report/drawing/markup.h"
#include "report/pictures/film.h"
#include "report/pictures/portrait.h"

#include <furca/base/text.h>
#include <furca/output/checkpoint.h>
#include <furca/output/stored_field.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// These bound the page's size, and the time to write it.
constexpr std::size_t most_stored = 200, most_points = 300, most_in_detail = 100;
constexpr double pixels_in_all = 6e5, bytes_in_detail = 1.5e6;

std::string caption_of(const ReportSubject &subject, const Description &description)
{
  std::vector<std::string> parts;
  if (subject.columns.has_time)
    parts.push_back(italic("t") + " = " + number_label(description.time, 6));
  for (const unsigned p : subject.facts.varied)
    parts.push_back(italic(symbol_for(subject.columns.parameters[p])) + " = " +
                    number_label(description.parameters[p], 6));
  return join(parts, ", ");
}

Item item_for(const ReportSubject &subject, const Results::Solution &solution)
{
  const Description &description = solution.description;
  std::string heading = concat("Solution ", solution.number);
  if (solution.role != Role::solution)
    heading += concat(": ", solution.role == Role::branch_point ? "branch point"
                            : solution.role == Role::hopf       ? "Hopf point"
                                                                : name_of(solution.role));
  if (solution.multiplicity > 1)
    heading += concat(" of multiplicity ", solution.multiplicity);
  if (solution.branch > 0)
    heading += concat(", on branch ", solution.branch);
  if (!description.image_by.empty())
    heading +=
        concat(", ", description.image_by, " image of ", measure_of(description, "image_of"));
  std::string caption = caption_of(subject, description);
  if (caption.empty() && subject.results.solutions.size() > 1)
    caption = concat("solution ", solution.number);
  if (is_doubtful(description))
    caption += tag("tspan", {{"fill", "#c1121f"}},
                   (caption.empty() ? "" : ", ") + escaped(description.verdict));
  Item item{solution_id(solution.number), heading, concat("solution-", solution.number), caption,
            description};
  item.is_hopf_point = solution.role == Role::hopf;
  return item;
}

std::string multipliers_text(const Description &orbit)
{
  std::vector<std::string> values;
  for (std::size_t k = 0; orbit.measures.count(multiplier_key(k, false)) > 0; ++k) {
    const double imaginary = std::abs(measure_of(orbit, multiplier_key(k, true)));
    values.push_back(rounded_text(measure_of(orbit, multiplier_key(k, false)), 4) +
                     (imaginary > 0 ? " ± " + rounded_text(imaginary, 4) + " i" : ""));
    k += imaginary > 0 ? 1 : 0;
  }
  return values.empty()
             ? "One period."
             : "One period. Its largest Floquet multipliers are " + join(values, ", ") + ".";
}

/// Each mode's fields stand one below the other. It is whole on the root alone.
Drawing modes_drawing(const ReportSubject &subject, const Field &modes, bool is_hopf_point,
                      unsigned n_drawn, unsigned detail)
{
  constexpr unsigned most_pictures = 6;
  const unsigned n_fields = subject.columns.fields.size(), n_modes = modes.n_functions / n_fields;
  Drawing drawing;
  for (unsigned m = 0; m < n_modes && (m == 0 || (m + 1) * n_drawn <= most_pictures); ++m) {
    const unsigned n_parts = is_hopf_point ? 2 : 1;
    const std::string title =
        concat("critical mode",
               n_modes > n_parts ? concat(" ", m / n_parts + 1, " of ", n_modes / n_parts) : "",
               !is_hopf_point ? ""
               : m % 2 == 0   ? ", real part"
                              : ", imaginary part");
    for (unsigned f = 0; f < n_drawn; ++f) {
      const Picture picture = picture_of(modes.functions({m * n_fields + f}), detail);
      if (modes.shapes->ranks.is_root())
        drawing.place(portrait(picture, subject.domain.is_radial(), f == 0 ? title : "", "",
                               subject.columns.fields[f]),
                      0, drawing.height);
    }
  }
  return drawing;
}

void draw_preview(const ReportSubject &subject, Item &item)
{
  item.file_name.clear();
  if (item.description.preview.empty()) {
    item.note = item.note.empty() ? "No picture of it was kept." : item.note;
    return;
  }
  if (is_orbit(item.description)) {
    item.drawing = film_drawing(item.description.preview, item.caption, subject.columns.fields[0]);
    item.note = multipliers_text(item.description);
    return;
  }
  item.drawing = portrait(unpack<Picture>(item.description.preview), subject.domain.is_radial(),
                          item.caption, "", subject.columns.fields[0]);
  if (item.note.empty())
    item.note = "A small preview.";
}
} // namespace

std::string solution_id(unsigned number)
{
  return "s" + std::to_string(number);
}

std::string point_id(char kind, unsigned line, std::size_t place)
{
  return kind + std::to_string(line) + "-" + std::to_string(place + 1);
}

bool is_doubtful(const Description &description)
{
  return !description.verdict.empty() && verdict_named(description.verdict) != Verdict::converged;
}

bool is_for_gallery(const ReportSubject &subject, const Item &item)
{
  return !item.drawing.body.empty() &&
         (subject.results.branches.empty() || measure_of(item.description, largest_size) > 0);
}

double measure_of(const Description &description, const std::string &name)
{
  if (name == largest_size)
    return std::max(measure_of(description, "max"), -measure_of(description, "min"));
  return description.get(name).value_or(NAN);
}

std::vector<std::size_t> spread(std::size_t count, std::size_t most)
{
  std::vector<std::size_t> places(std::min(count, most));
  for (std::size_t k = 1; k < places.size(); ++k)
    places[k] = k * (count - 1) / (places.size() - 1);
  return places;
}

Catalogue::Catalogue(const ReportSubject &subject, const Checkpoint &checkpoint,
                     const Communicator &team)
{
  list_stored(subject);
  draw_stored(subject, checkpoint, team);
  if (!team.is_root())
    return;
  list_points(subject);
  for (const std::vector<Item> *items : {&stored, &points})
    for (const Item &item : *items)
      ids.insert(item.id);
}

void Catalogue::list_stored(const ReportSubject &subject)
{
  const Results &results = subject.results;
  // Special points come before the rest, if not all have room.
  std::array<std::vector<std::size_t>, 2> kinds;
  for (std::size_t k = 0; k < results.solutions.size(); ++k)
    kinds[results.solutions[k].role == Role::solution ? 1 : 0].push_back(k);
  std::set<std::size_t> chosen;
  for (const std::vector<std::size_t> &kind : kinds)
    for (const std::size_t k : spread(kind.size(), most_stored - chosen.size()))
      chosen.insert(kind[k]);
  for (const std::size_t k : chosen)
    stored.push_back(item_for(subject, results.solutions[k]));

  for (std::size_t k = 0; k < std::min(results.eigenvalues.size(), most_in_detail); ++k) {
    const auto &[value, estimate, name, frequency] = results.eigenvalues[k];
    Description mode;
    mode.measures = {{"eigenvalue", value},
                     {"estimate", estimate.value_or(NAN)},
                     {"frequency", frequency.value_or(NAN)}};
    mode.stored = name;
    stored.push_back({concat("e", k + 1), concat("Eigenfunction ", k + 1),
                      concat("eigenfunction-", k + 1),
                      concat("eigenvalue ", k + 1, " = ", number_label(value, 7)), mode});
  }
}

void Catalogue::list_points(const ReportSubject &subject)
{
  struct Place {
    char kind;
    unsigned line;
    std::size_t place;
    const Description *description;
  };
  std::vector<Place> all;
  for (const auto &[number, branch] : subject.results.branches)
    for (std::size_t k = 0; k < branch.points.size(); ++k)
      all.push_back({'b', number, k, &branch.points[k]});
  for (const Results::Curve &curve : subject.results.curves)
    for (std::size_t k = 0; k < curve.points.size(); ++k)
      all.push_back({'c', curve.end.branch, k, &curve.points[k]});
  // Three slices take twice the room of one.
  for (const std::size_t k :
       spread(all.size(), most_points / (subject.domain.dim() == 3 ? 2 : 1))) {
    const auto [kind, line, place, description] = all[k];
    points.push_back({point_id(kind, line, place),
                      concat(kind == 'b' ? "Branch " : "Curve ", line, ", point ", place + 1), "",
                      caption_of(subject, *description), *description});
    draw_preview(subject, points.back());
  }
}

void Catalogue::draw_stored(const ReportSubject &subject, const Checkpoint &checkpoint,
                            const Communicator &team)
{
  const std::vector<std::size_t> chosen = spread(stored.size(), most_in_detail);
  constexpr std::size_t most_fields_drawn = 8;
  const unsigned n_drawn = std::min(subject.columns.fields.size(), most_fields_drawn);
  const double n_chosen = std::max<double>(chosen.size(), 1) * n_drawn;
  const unsigned dim = subject.domain.dim();
  const unsigned detail =
      dim == 1 ? 500 : std::clamp(std::sqrt(pixels_in_all / n_chosen), 80.0, 450.0);
  std::vector<CellKey> drawn_cells;
  std::string mesh;
  for (const std::size_t k : chosen) {
    // After a stop signal the solutions that there is no time for have their previews.
    if (is_overdue(team))
      break;
    Item &item = stored[k];
    if (is_orbit(item.description) && !item.description.preview.empty())
      continue;
    try {
      const StoredField file(team, checkpoint.snapshot_file(item.description.stored));
      const Field field = file.read();
      std::vector<Picture> pictures;
      for (unsigned f = 0; f < n_drawn; ++f)
        pictures.push_back(picture_of(f == 0 ? field : field.functions({f}), detail));
      Picture &picture = pictures[0];
      if (dim == 2 && team.any(field.shapes->keys != drawn_cells)) {
        drawn_cells = field.shapes->keys;
        mesh = mesh_image(*field.shapes, picture.slices[0], 900);
      }
      if (const auto modes = checkpoint.snapshot_file(name_of_modes(item.description.stored));
          team.all(std::filesystem::exists(modes)))
        item.critical_modes = modes_drawing(subject, StoredField(team, modes).read(),
                                            item.is_hopf_point, n_drawn, 2 * detail / 3);
      if (!team.is_root())
        continue;
      const bool has_mesh = !mesh.empty() && mesh.size() < bytes_in_detail / n_chosen;
      // The fields stand one below the other, and the first has the caption and the mesh.
      for (unsigned f = 0; f < n_drawn; ++f) {
        const Drawing own =
            portrait(pictures[f], subject.domain.is_radial(), f == 0 ? item.caption : "",
                     f == 0 && has_mesh ? mesh : "", subject.columns.fields[f]);
        if (f == 0)
          item.drawing = own;
        else
          item.drawing.place(own, 0, item.drawing.height);
      }
      if (dim == 1)
        item.graph = std::move(picture);
      if (dim == 2 && !has_mesh)
        item.note = concat("Its ", file.header.n_cells, " cells are too many to draw.");
    } catch (const ComputationError &error) {
      item.note = error.what();
    }
  }
  for (Item &item : stored)
    if (team.is_root() && item.drawing.body.empty())
      draw_preview(subject, item);
}
} // namespace furca
