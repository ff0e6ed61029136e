// Writes the report's page and its figures.

#include "page.h"
#include "report/study/series.h"

#include <furca/base/file.h>
#include <furca/base/text.h>
#include <furca/output/checkpoint.h>

#include <algorithm>

namespace furca
{
namespace fs = std::filesystem;

namespace
{
constexpr std::size_t most_in_sheet = 12;

/// Several solutions on one sheet: the first ones without their images, or times from start to end.
Drawing gallery_sheet(const ReportSubject &subject, const Catalogue &catalogue)
{
  std::vector<const Drawing *> drawings;
  for (const Item &item : catalogue.stored)
    if (!item.file_name.empty() && is_for_gallery(subject, item) &&
        item.description.image_by.empty() &&
        (subject.columns.has_time || drawings.size() < most_in_sheet))
      drawings.push_back(&item.drawing);
  Drawing sheet;
  if (drawings.size() < 2)
    return sheet;
  const std::vector<std::size_t> chosen = spread(drawings.size(), most_in_sheet);
  const std::size_t n_columns = chosen.size() == 4 ? 2 : 3;
  double pitch = 0, top = 0;
  for (const std::size_t k : chosen)
    pitch = std::max(pitch, drawings[k]->width);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    top = k % n_columns == 0 ? sheet.height : top;
    sheet.place(*drawings[chosen[k]], pitch * (k % n_columns), top);
  }
  return sheet;
}

void write_files(const ReportSubject &subject, const Catalogue &catalogue,
                 const fs::path &directory)
{
  const auto save = [&](const std::string &name, const Drawing &drawing) {
    if (name.empty() || drawing.body.empty())
      return;
    std::error_code reported_by_the_write;
    fs::create_directory(directory / "figures", reported_by_the_write);
    File(directory / "figures" / (name + ".svg"), File::Mode::create)
        .write(drawing.svg(false) + "\n");
  };
  if (!subject.results.study.empty())
    write_atomically(directory / "study.tex",
                     study_in_latex(subject.results, subject.domain.dim()));
  std::vector<Chart> charts = study_charts(subject);
  for (const auto make :
       {bifurcation_diagram, two_parameter_chart, spectrum_chart, profile_chart, history_chart})
    if (Chart chart = make(subject, catalogue); !chart.views.empty())
      charts.push_back(std::move(chart));
  write_atomically(directory / "report.html", report_page(subject, catalogue, charts));
  for (const Chart &chart : charts)
    for (const Chart::View &view : chart.views)
      save(view.file_name, view.drawing);
  for (const Item &item : catalogue.stored) {
    save(item.file_name, item.drawing);
    save(item.file_name + "-modes", item.critical_modes);
  }
  save("gallery", gallery_sheet(subject, catalogue));
}
} // namespace

void write_report(const ReportSubject &subject, Checkpoint &checkpoint, const Communicator &world,
                  const Communicator &team, const fs::path &directory)
{
  const Stopwatch clock;
  std::optional<Catalogue> catalogue;
  checkpoint.share([&] {
    if (team.any(world.is_root()))
      catalogue.emplace(subject, checkpoint, team);
  });
  world.on_root([&] { write_files(subject, *catalogue, directory); });
  if (world.is_root())
    logging::detail("The report took " + rounded_text(clock.seconds(), 2) + " s.");
}
} // namespace furca
