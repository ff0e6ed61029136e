#pragma once

// Declares the list of the solutions that the report shows.

#include "report/drawing/plot.h"

#include <furca/report/picture.h>
#include <furca/report/report.h>

namespace furca
{
/// A result that the page can show on its own.
struct Item {
  /// s12 is solution 12, e3 eigenfunction 3, b2-5 point 5 of branch 2, and c2-5 that of curve 2.
  std::string id;
  /// Plain text.
  std::string heading;
  /// Of its file in figures/, without the extension; empty if it gets none.
  std::string file_name;
  /// SVG markup that tells it from the others in a figure.
  std::string caption;
  Description description;

  Drawing drawing;
  /// Kept in 1D alone.
  Picture graph;
  /// What the drawing lacks.
  std::string note;
  /// A special point has these too.
  bool is_hopf_point = false;
  Drawing critical_modes;
};

std::string solution_id(unsigned number);
std::string point_id(char kind, unsigned line, std::size_t place);

bool is_doubtful(const Description &description);

/// A diagram has many solutions u = 0, and there is nothing to see in them.
bool is_for_gallery(const ReportSubject &subject, const Item &item);

/// The name of max |u| of the first field, for measure_of(). No column can have this name.
inline constexpr const char *largest_size = "|u| at most";

/// NaN if it does not apply.
double measure_of(const Description &description, const std::string &name);

/// At most `most` of the places below `count`, evenly spread, with the first and the last.
std::vector<std::size_t> spread(std::size_t count, std::size_t most);

/// The items of a report, few enough for a small page, each drawn.
class Catalogue
{
public:
  /// Collective over the team, and whole on its root alone.
  Catalogue(const ReportSubject &subject, const Checkpoint &checkpoint, const Communicator &team);

  /// The id itself if there is such an item, else nothing.
  std::string link(const std::string &id) const { return ids.count(id) > 0 ? id : ""; }

  /// Solutions and eigenfunctions, and points of branches and curves.
  std::vector<Item> stored, points;

private:
  void list_stored(const ReportSubject &subject);
  void list_points(const ReportSubject &subject);
  void draw_stored(const ReportSubject &subject, const Checkpoint &checkpoint,
                   const Communicator &team);

  std::set<std::string> ids;
};
} // namespace furca
