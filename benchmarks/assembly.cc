// Times one residual and one assembled Jacobian with interpolated coefficients, beside the standard
// method's: cmake --build build --target assembly_benchmark && build/assembly_benchmark

#include <discretization/forms/jacobian.h>

#include <furca/base/log.h>
#include <furca/base/mpi_runtime.h>
#include <furca/input/parameter_file.h>
#include <furca/tasks/setup.h>

#include <cmath>
#include <cstdio>

namespace
{
using namespace furca;

struct Cost {
  double residual = INFINITY, jacobian = INFINITY;
};

/// The best of a few rounds. The first also assembles the matrices that are kept.
Cost measure(const std::vector<std::string> &keys, const std::string &treatment)
{
  ParameterFile file = declared_parameters();
  for (const std::string &key : keys)
    file.override_with(key);
  file.override_with("Discretization/Source treatment = " + treatment);
  file.override_with("Equation/Source = u^3");
  const Setup setup(file, {});
  const std::shared_ptr<const Mesh> mesh = setup.plan.build(setup.domain, {});
  const Model model = lower(*setup.equation, mesh->kind().dim);
  Form form(model, setup.method, mesh);
  const Space &space = form.layout.space(0);
  Jacobian jacobian(form);
  Assembler assembler(space);
  const State state{space.noise(1), {}, 0};
  Vector load = space.zero_vector();

  Cost cost;
  for (unsigned round = 0; round < 8; ++round) {
    const Stopwatch residual_clock;
    form.sum_terms(state.u, form.slots_at(state), std::nullopt, load);
    cost.residual = std::min(cost.residual, residual_clock.seconds());
    const Stopwatch jacobian_clock;
    if (jacobian.take_at(state, 0))
      jacobian.assemble(assembler);
    cost.jacobian = std::min(cost.jacobian, jacobian_clock.seconds());
  }
  return cost;
}
} // namespace

int main()
try {
  const MpiRuntime runtime;
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {"Q1, 256 x 256", {"Mesh/Cells = 256", "Discretization/Degree = 1"}},
      {"Q2, 128 x 128", {"Mesh/Cells = 128"}},
      {"Q3, 64 x 64", {"Mesh/Cells = 64", "Discretization/Degree = 3"}},
      {"P2, 128 x 128", {"Mesh/Cells = 128", "Mesh/Cell type = simplex"}},
      {"Q2, 16 x 16 x 16", {"Mesh/Cells = 16", "Domain/Shape = cube"}}};
  std::puts(
      "| Element and mesh | Standard: residual + Jacobian (ms) | Interpolated (ms) | Ratio |");
  std::puts("|---|---|---|---|");
  for (const auto &[name, keys] : cases) {
    const Cost standard = measure(keys, "quadrature"), interpolated = measure(keys, "interpolated");
    std::printf(
        "| %s | %.2f + %.2f | %.2f + %.2f | %.1f |\n", name.c_str(), 1e3 * standard.residual,
        1e3 * standard.jacobian, 1e3 * interpolated.residual, 1e3 * interpolated.jacobian,
        (standard.residual + standard.jacobian) / (interpolated.residual + interpolated.jacobian));
  }
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
