// The entry point for libFuzzer. FURCA_PARSER names the parser; see scripts/fuzz.

#include "expression/analysis/enclosure.h"

#include <furca/base/file.h>
#include <furca/base/mpi_runtime.h>
#include <furca/continuation/tracer.h>
#include <furca/expression/program.h>
#include <furca/output/checkpoint.h>
#include <furca/output/sealed.h>
#include <furca/tasks/setup.h>

#include <fstream>

namespace furca
{
namespace
{
void save(const std::string &name, const std::string &bytes)
{
  std::ofstream(name, std::ios::binary) << bytes;
}

/// Reads and checks a parameter file as a run does, short of making its mesh.
void set_up(const std::string &text, const std::vector<std::string> &assignments = {})
{
  const logging::Scope log;
  static const ParameterFile declared = declared_parameters();
  ParameterFile file = declared;
  file.read("input.prm", [&](const std::filesystem::path &) { return text; });
  for (const std::string &assignment : assignments)
    file.override_with(assignment);
  const Setup setup(file, Communicator(MPI_COMM_WORLD));
  save("resolved.prm", file.resolved_text());
}

void read_expression(const std::string &text)
{
  try {
    const Expression formula = Expression::parse(text, {"u", "x", "y", "lambda"});
    const std::vector<double> point = {0.3, -2, 0, 1.5};
    ExpressionProgram program({formula, formula.derivative(0), formula.integral(0).value_or(0)}, 1);
    program.set_uniform(point);
    std::array<double, 3> values{};
    const std::array<double *, 3> results = {&values[0], &values[1], &values[2]};
    const double *u = point.data();
    program.evaluate(&u, 1, results.data());
    const expression::IntervalExtension bounds(formula);
    bounds({{-1, 2}, {0, 1}, {0, 0}, {1, 1e9}});
  } catch (const ExpressionError &) {
    // The operators of a field's equation are unknown here, so the text may still be one.
  }
}

/// The first byte chooses the key that gets the rest.
void read_typed_equation(const std::string &bytes)
{
  const std::array<std::string, 7> keys = {
      "Field u/Equation",   "Field v/Equation",      "Field u/Boundary", "Equation/Definitions",
      "Unknown c/Equation", "Field u/Initial value", "Output/Measures"};
  if (bytes.empty())
    return;
  read_expression(bytes.substr(1));
  set_up("set Task = solve",
         {"Equation/Parameters=lambda = 1, a = 2, b = 3, d = 4, r = 5, Re = 6",
          "Field u/Equation=dt(u) = laplace(u) + v + c", "Field u/Boundary=all: u = 0",
          "Field v/Equation=dt(v) = laplace(v) - u", "Field v/Boundary=all: no flux",
          "Unknown c/Equation=mean(u) = 1",
          keys.at(static_cast<unsigned char>(bytes[0]) % keys.size()) + "=" + bytes.substr(1)});
}

void read_mesh_file(const std::string &bytes)
{
  save("input.msh", bytes);
  set_up("set Task = solve", {"Domain/Shape=file", "Domain/File=input.msh"});
}

template <typename Record>
void try_to_unpack(const std::string &bytes)
{
  try {
    static_cast<void>(unpack<Record>(bytes));
  } catch (const ComputationError &) {
    // It may be a record of another kind.
  }
}

/// The checksum is put right, since hardly any input would get past it otherwise.
void read_stored_file(std::string bytes)
{
  constexpr std::size_t place_of_checksum = 12;
  if (const std::size_t length = sealed_length(bytes).value_or(0);
      length >= seal_size && length <= bytes.size())
    bytes.replace(place_of_checksum, 4, pack(checksum(&bytes[seal_size], length - seal_size)));
  const Communicator world(MPI_COMM_WORLD);
  for (const char *name : {"input.job", "input.furca", "problem"})
    save(name, bytes);
  try {
    if (const auto record = Checkpoint(world, world, ".", 1).read("input")) {
      try_to_unpack<Description>(record->bytes);
      try_to_unpack<Trace>(record->bytes);
    }
    Checkpoint::stored_keys(world, ".");
  } catch (const ComputationError &) {
    // It may be a solution.
  }
  StoredField(world, "input.furca").read();
}
} // namespace
} // namespace furca

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size)
{
  using namespace furca;
  static const MpiRuntime runtime;
  static const std::map<std::string, std::function<void(const std::string &)>> parsers = {
      {"prm", [](const std::string &text) { set_up(text); }},
      {"equations", read_typed_equation},
      {"gmsh", read_mesh_file},
      {"stored", read_stored_file}};
  try {
    parsers.at(std::getenv("FURCA_PARSER"))(
        std::string(reinterpret_cast<const char *>(data), size));
  } catch (const CollectiveError &) {
    // A clear error is the right answer to bad input.
  }
  return 0;
}
