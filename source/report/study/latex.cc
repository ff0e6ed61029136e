// Writes the tables of a study for LaTeX, with the package booktabs.

#include "base/ranges.h"
#include "series.h"

#include <furca/base/text.h>

#include <cmath>
#include <cstdio>

namespace furca
{
namespace
{
using Row = Results::StudyRow;

std::string printed(const char *format, int digits, double value)
{
  std::array<char, 64> buffer{};
  std::snprintf(buffer.data(), buffer.size(), format, digits, value);
  return buffer.data();
}

/// A number in LaTeX's mathematics, with a power of ten and so many digits after the point.
std::string scientific(double value, int digits)
{
  const std::string text = printed("%.*e", digits, value);
  const std::size_t e = text.find('e');
  return value == 0 ? "0"
                    : concat(text.substr(0, e), "\\cdot 10^{", std::stoi(text.substr(e + 1)), "}");
}

/// A name of the user's may have underscores, and letters that pdfLaTeX lacks.
std::string plain_text(const std::string &name)
{
  const std::vector<std::string> greek = {
      "alpha", "beta",   "gamma",   "delta",  "varepsilon", "zeta",     "eta",  "theta", "iota",
      "kappa", "lambda", "mu",      "nu",     "xi",         "mathit o", "pi",   "rho",   "varsigma",
      "sigma", "tau",    "upsilon", "varphi", "chi",        "psi",      "omega"};
  constexpr unsigned first_greek = 0x3b1, mask_of_rest = 0xc0, start_of_rest = 0x80;
  std::string text;
  for (std::size_t k = 0; k < name.size(); ++k) {
    const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(name[at]); };
    const unsigned letter = ((byte(k) & 0x1fU) << 6 | (byte(k + 1) & 0x3fU)) - first_greek;
    if (byte(k) < start_of_rest)
      text += name[k] == '_' ? "\\_" : std::string(1, name[k]);
    else if ((byte(k) & mask_of_rest) != start_of_rest)
      text += byte(k) < 0xe0 && letter < greek.size() ? "$\\" + greek[letter] + "$" : "?";
  }
  return text;
}

struct Column {
  std::string heading;
  std::function<std::optional<double>(const Row &)> number;
  std::function<std::string(double)> text;
  char alignment = 'r';
};

/// A value has as many digits as show the smallest error of its table.
std::function<std::string(double)> format_of_values(const std::vector<Row> &rows)
{
  constexpr double most_digits = 12, least_plain = 1e-2, largest_plain = 1e6;
  double size = 0, error = INFINITY;
  for (const Row &row : rows) {
    size = std::max(size, std::abs(row.value.value_or(0)));
    error = std::min(error, row.error.value_or(row.estimate.value_or(INFINITY)));
  }
  const int power = size > 0 ? std::floor(std::log10(size)) : 0;
  const int digits = std::isfinite(error) && size > 0
                         ? std::clamp(power - std::floor(std::log10(error)) + 1, 3.0, most_digits)
                         : 6;
  return [=](double value) {
    return size >= least_plain && size < largest_plain
               ? printed("%.*f", std::max(digits - power, 0), value)
               : scientific(value, digits);
  };
}

std::string caption_of(const std::vector<Row> &rows, unsigned dim)
{
  const Row &first = rows[0];
  std::string caption =
      concat("\\texttt{", plain_text(first.quantity), "} with elements of degree ", first.degree,
             " and $N$ unknowns. Orders are against $h$ on uniform "
             "meshes, and against $N^{-1",
             dim > 1 ? concat("/", dim) : "", "}$ on others.");
  if (any_of(rows, [](const Row &row) { return row.effectivity(); }))
    caption += " The effectivity is the estimated error over the error.";
  if (first.reference && (*first.reference != 0 || first.reference_error))
    caption +=
        *first.reference == 0
            ? " Errors are against a richer solution"
            : " Errors are against $" +
                  format_of_values({Row{"", 0, 0, 0, first.reference,
                                        first.reference_error.value_or(0)}})(*first.reference) +
                  "$";
  if (first.reference_error)
    caption += ", whose own error is about $" + scientific(*first.reference_error, 0) + "$";
  return caption + (caption.back() == '.' ? "" : ".");
}

std::string table_of(const std::vector<Row> &rows, unsigned dim)
{
  const auto fixed = [](int digits) {
    return [digits](double value) { return printed("%.*f", digits, value); };
  };
  const bool has_errors = any_of(rows, [](const Row &row) { return row.error; });
  const bool is_error =
      has_errors && all_of(rows, [](const Row &row) { return row.value == row.error; });
  std::vector<Column> columns = {
      {"$N$", &Row::unknowns, fixed(0)},
      {"$h$", &Row::h,
       [](double h) { return h >= 1e-3 && h < 100 ? printed("%.*f", 4, h) : scientific(h, 1); }},
      {"value", [&](const Row &row) { return is_error ? std::nullopt : row.value; },
       format_of_values(rows)},
      {"error", &Row::error, [](double error) { return scientific(error, 2); }, 'l'},
      {"order", &Row::order, fixed(2)},
      {"theory", [](const Row &row) { return row.order ? row.theory : std::nullopt; }, fixed(2)},
      {"growth", [&](const Row &row) { return has_errors ? std::nullopt : row.growth; }, fixed(3)},
      {"effectivity", &Row::effectivity, fixed(2)},
      {"CPU (s)", &Row::cpu_seconds, fixed(2)}};
  remove_erase_if(columns, [&](const Column &column) { return none_of(rows, column.number); });

  std::string alignments = "l", body = "mesh";
  for (const Column &column : columns) {
    alignments += column.alignment;
    body += " & " + column.heading;
  }
  for (const Row &row : rows) {
    body += row.level == 0 ? " \\\\\n\\midrule\n" + row.strategy : " \\\\\n";
    for (const Column &column : columns)
      body += column.number(row) ? " & $" + column.text(*column.number(row)) + "$" : " &";
  }
  return concat("\\begin{table}[!htbp]\n\\centering\n\\caption{", caption_of(rows, dim),
                "}\n\\smallskip\n\\begin{tabular}{", alignments, "}\n\\toprule\n", body,
                " \\\\\n\\bottomrule\n\\end{tabular}\n\\end{table}\n\n");
}
} // namespace

std::string study_in_latex(const Results &results, unsigned dim)
{
  std::string tables;
  for (const std::vector<StudySeries> &quantity : series_by_quantity(results)) {
    std::map<unsigned, std::vector<Row>> by_degree;
    for (const StudySeries &series : quantity)
      push_back(by_degree[series[0].degree], series);
    // LaTeX can hold only so many tables that it has not yet placed.
    tables += tables.empty() || by_degree.size() == 1 ? "" : "\\clearpage\n\n";
    for (const auto &[degree, rows] : by_degree)
      tables += table_of(rows, dim);
  }
  return "% The tables of a study by Furca. Each can be copied into a paper that loads booktabs.\n"
         "\\documentclass[a4paper]{article}\n\\usepackage[margin=2cm]{geometry}\n"
         "\\usepackage{booktabs}\n\\pagestyle{empty}\n\\begin{document}\n\n" +
         tables + "\\end{document}\n";
}
} // namespace furca
