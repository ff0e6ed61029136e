// Tests the distance between functions but for shifts and phases, on sums of waves.

#include "typed_problem.h"

namespace furca
{
namespace
{
/// Each list has a formula for each field.
std::optional<double> distance_of(const Keys &keys, const Keys &first, const Keys &second)
{
  const Snapshot start = typed_problem(keys);
  DiscreteProblem &problem = discrete(start);
  const auto function = [&](const Keys &texts) {
    std::vector<Expression> formulas;
    for (const std::string &text : texts)
      formulas.push_back(formula(text));
    return problem.interpolate_fields(formulas, start.state);
  };
  return problem.distance_to_copies(function(first), function(second));
}

const Keys cubic{"Equation/Source=u - u^3", "Discretization/Degree=6"};

TEST(Copies, AreShiftsByAnyLengthOfWavesOfAnyLength)
{
  const Keys line = cubic + Keys{"Domain/Shape=interval", "Domain/Bounds=0,2*pi", "Mesh/Cells=80"},
             ring = line + Keys{"Domain/Periodic=x"};
  const Keys waves{"cos(20*x) + cos(40*x)"};
  EXPECT_LT(distance_of(ring, waves, {"cos(20*(x - 0.3)) + cos(40*(x - 0.3))"}).value_or(1), 1e-2);
  // The mean product with the negative is -(cos(s) + cos(2 s))/2, which is at most 9/16.
  EXPECT_NEAR(distance_of(ring, waves, {"-cos(20*x) - cos(40*x)"}).value_or(0),
              std::sqrt(2 - 9 / 8.0), 1e-2);
  EXPECT_FALSE(distance_of(line, waves, waves));
}

TEST(Copies, AreShiftsAlongPeriodicAxesAlone)
{
  const Keys square = cubic + Keys{"Domain/Bounds=0,2*pi;0,2*pi", "Mesh/Cells=6"},
             torus = square + Keys{"Domain/Periodic=x, y"},
             strip = square + Keys{"Domain/Periodic=y"};
  const Keys hexagons{"cos(x) + cos(y) + cos(x + y)"};
  EXPECT_LT(distance_of(torus, hexagons, {"cos(x + 1) + cos(y - 2) + cos(x + y - 1)"}).value_or(1),
            1e-2);
  // The mean product with the negative is at most 3/4.
  EXPECT_NEAR(distance_of(torus, hexagons, {"-cos(x) - cos(y) - cos(x + y)"}).value_or(0),
              std::sqrt(1.5), 1e-2);
  EXPECT_NEAR(distance_of(strip, {"sin(x) + sin(y)"}, {"-sin(x) - sin(y)"}).value_or(0),
              std::sqrt(2), 1e-2);
}

TEST(Copies, AreChangesOfPhase)
{
  const Keys fields{"Field a/Equation=dt(a) = laplace(a) + (1 - a^2 - b^2)*a",
                    "Field b/Equation=dt(b) = laplace(b) + (1 - a^2 - b^2)*b",
                    "Domain/Shape=interval",
                    "Domain/Bounds=0,2*pi",
                    "Mesh/Cells=12",
                    "Discretization/Degree=6"},
      line = fields + Keys{"Field a/Boundary=all: no flux", "Field b/Boundary=all: no flux"},
      ring = fields + Keys{"Domain/Periodic=x"};
  const Keys wave{"cos(x)", "sin(x)"};
  EXPECT_LT(distance_of(line, wave, {"cos(x + 1)", "sin(x + 1)"}).value_or(1), 1e-6);
  EXPECT_LT(distance_of(ring, {"cos(x)", "0"}, {"0.6*sin(x)", "0.8*sin(x)"}).value_or(1), 1e-2);
  // A wave that winds the other way is orthogonal at every shift and phase.
  EXPECT_NEAR(distance_of(ring, wave, {"cos(x)", "-sin(x)"}).value_or(0), 1, 1e-2);
}
} // namespace
} // namespace furca
