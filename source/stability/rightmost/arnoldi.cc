// Runs Anasazi's Krylov-Schur solver on Furca's vectors. All that rests on Anasazi is in this file.

#include "arnoldi.h"

#include "algebra/blocks.h"
#include "algebra/projection.h"
#include "base/ranges.h"

#include <furca/base/error.h>
#include <furca/base/log.h>

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBasicOrthoManager.hpp>
#include <AnasaziBasicOutputManager.hpp>
#include <AnasaziBasicSort.hpp>
#include <AnasaziBlockKrylovSchur.hpp>
#include <AnasaziStatusTest.hpp>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Anasazi's multivector. A view shares the columns that it has.
struct Columns {
  std::vector<std::shared_ptr<Vector>> columns;
  const ArnoldiRequest *request;

  Vector &operator[](std::size_t j) const { return *columns[j]; }
  int size() const { return columns.size(); }
};

using Dense = Teuchos::SerialDenseMatrix<int, double>;
} // namespace
} // namespace furca

namespace Anasazi
{
template <>
class MultiVecTraits<double, furca::Columns>
{
public:
  using Columns = furca::Columns;

  static Teuchos::RCP<Columns> Clone(const Columns &like, int count)
  {
    Teuchos::RCP<Columns> result = Teuchos::rcp(new Columns{{}, like.request});
    for (int j = 0; j < count; ++j)
      result->columns.push_back(std::make_shared<furca::Vector>(like[0].zeros_like()));
    return result;
  }

  static Teuchos::RCP<Columns> CloneViewNonConst(const Columns &whole,
                                                 const std::vector<int> &chosen)
  {
    Teuchos::RCP<Columns> view = Teuchos::rcp(new Columns{{}, whole.request});
    for (const int j : chosen)
      view->columns.push_back(whole.columns[j]);
    return view;
  }

  static Teuchos::RCP<const Columns> CloneView(const Columns &whole, const std::vector<int> &chosen)
  {
    return CloneViewNonConst(whole, chosen);
  }

  static Teuchos::RCP<Columns> CloneCopy(const Columns &whole)
  {
    Teuchos::RCP<Columns> copy = Teuchos::rcp(new Columns(whole));
    for (std::shared_ptr<furca::Vector> &column : copy->columns)
      column = std::make_shared<furca::Vector>(*column);
    return copy;
  }

  static Teuchos::RCP<Columns> CloneCopy(const Columns &whole, const std::vector<int> &chosen)
  {
    return CloneCopy(*CloneView(whole, chosen));
  }
  static std::ptrdiff_t GetGlobalLength(const Columns &x) { return x[0].global_size(); }
  static int GetNumberVecs(const Columns &x) { return x.size(); }

  static void MvTimesMatAddMv(double alpha, const Columns &a, const furca::Dense &b, double beta,
                              Columns &result)
  {
    for (int j = 0; j < result.size(); ++j) {
      beta == 0 ? result[j].set_zero() : static_cast<void>(result[j] *= beta);
      for (int i = 0; i < a.size(); ++i)
        result[j].add(alpha * b(i, j), a[i]);
    }
  }

  static void MvAddMv(double alpha, const Columns &a, double beta, const Columns &b,
                      Columns &result)
  {
    for (int j = 0; j < result.size(); ++j)
      result[j] = alpha * a[j] + beta * b[j];
  }

  static void MvScale(Columns &x, double factor) { MvScale(x, std::vector(x.size(), factor)); }

  static void MvScale(Columns &x, const std::vector<double> &factors)
  {
    for (int j = 0; j < x.size(); ++j)
      x[j] *= factors[j];
  }

  static void MvTransMv(double alpha, const Columns &a, const Columns &b, furca::Dense &result)
  {
    for (int j = 0; j < b.size(); ++j) {
      for (int i = 0; i < a.size(); ++i)
        result(i, j) = alpha * a[i].local_dot(b[j]);
      b[j].ranks().sum(result[j], a.size());
    }
  }

  static void MvDot(const Columns &a, const Columns &b, std::vector<double> &result)
  {
    for (int j = 0; j < a.size(); ++j)
      result[j] = a[j].dot(b[j]);
  }

  static void MvNorm(const Columns &x, std::vector<double> &result)
  {
    for (int j = 0; j < x.size(); ++j)
      result[j] = std::sqrt(x[j].dot(x[j]));
  }

  static void SetBlock(const Columns &source, const std::vector<int> &places, Columns &target)
  {
    for (std::size_t j = 0; j < places.size(); ++j)
      target[places[j]] = source[j];
  }

  static void MvRandom(Columns &x)
  {
    for (int j = 0; j < x.size(); ++j)
      x[j] = x.request->generic_vector();
  }

  static void MvInit(Columns &x, double value = 0)
  {
    for (int j = 0; j < x.size(); ++j)
      std::fill_n(x[j].data(), x[j].size(), value);
  }
};

template <>
class OperatorTraits<double, furca::Columns, furca::Operator>
{
public:
  static void Apply(const furca::Operator &map, const furca::Columns &x, furca::Columns &result)
  {
    for (int j = 0; j < x.size(); ++j)
      map(x[j], result[j]);
  }
};
} // namespace Anasazi

namespace furca
{
namespace
{
constexpr int steps_between_checks = 6;

using Solver = Anasazi::Eigensolver<double, Columns, Operator>;

std::vector<RitzValue> ritz_values(Solver &solver)
{
  const std::vector<Anasazi::Value<double>> values = solver.getRitzValues();
  const std::vector<double> residuals = solver.getRitzRes2Norms();
  std::vector<RitzValue> list;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Complex value(values[k].realpart, values[k].imagpart);
    list.push_back({value, residuals[k] / std::abs(value)});
  }
  return list;
}

class Stop : public Anasazi::StatusTest<double, Columns, Operator>
{
public:
  explicit Stop(const ArnoldiRequest &wishes) : request(wishes) {}

  Anasazi::TestStatus checkStatus(Solver *solver) override
  {
    const int n_steps = solver->getNumIters();
    status =
        n_steps > 0 && n_steps % steps_between_checks == 0 && request.is_done(ritz_values(*solver))
            ? Anasazi::Passed
            : Anasazi::Failed;
    return status;
  }

  Anasazi::TestStatus getStatus() const override { return status; }
  std::vector<int> whichVecs() const override { return {}; }
  int howMany() const override { return 0; }
  void reset() override { clearStatus(); }
  void clearStatus() override { status = Anasazi::Undefined; }
  std::ostream &print(std::ostream &stream, int) const override { return stream; }

private:
  const ArnoldiRequest &request;
  Anasazi::TestStatus status = Anasazi::Undefined;
};

/// The Ritz pairs of a projected map, by decreasing modulus. The image of the last vector of the
/// basis has a part of the length `outside` beyond the span.
std::vector<RitzPair> ritz_pairs(const DenseMatrix &matrix, const std::vector<Vector> &basis,
                                 double outside)
{
  std::vector<RitzPair> pairs;
  for (const auto &[value, weights] : dense_modes(matrix, DenseMatrix::identity(basis.size()))) {
    RitzPair &pair = pairs.emplace_back(RitzPair{{value, 0}, {}});
    for (const std::vector<double> &part : weights) {
      pair.residual =
          outside == 0 ? 0 : std::hypot(pair.residual, part.back() * outside / std::abs(value));
      pair.vector.push_back(combination(basis, part));
    }
  }
  sort_by(pairs, [](const RitzPair &pair) { return -std::abs(pair.value); });
  return pairs;
}

struct Run {
  std::vector<RitzPair> pairs;
  /// Whether the request was satisfied before the steps ran out.
  bool is_done;
};

Run run_anasazi(const ArnoldiRequest &request, unsigned most_steps)
try {
  using Teuchos::rcp;
  const auto stop = rcp(new Stop(request));
  const auto problem = rcp(new Anasazi::BasicEigenproblem<double, Columns, Operator>(
      Teuchos::rcpFromRef(request.map),
      rcp(new Columns{{std::make_shared<Vector>(request.generic_vector())}, &request})));
  problem->setNEV(1);
  problem->setProblem();
  Teuchos::ParameterList sizes;
  sizes.set("Num Blocks", static_cast<int>(most_steps) - 1);
  sizes.set("Step Size", steps_between_checks);
  Anasazi::BlockKrylovSchur<double, Columns, Operator> solver(
      problem, rcp(new Anasazi::BasicSort<double>("LM")),
      rcp(new Anasazi::BasicOutputManager<double>()), stop,
      rcp(new Anasazi::BasicOrthoManager<double, Columns, Operator>()), sizes);
  if (!request.deflated.empty()) {
    const Teuchos::RCP<Columns> deflated = rcp(new Columns{{}, &request});
    for (const Vector &v : request.deflated)
      deflated->columns.push_back(std::make_shared<Vector>(v));
    solver.setAuxVecs(Teuchos::Array<Teuchos::RCP<const Columns>>(1, deflated));
  }
  solver.iterate();

  // The Ritz vectors are taken from the Hessenberg matrix, since reordering a Schur form fails in a
  // cluster.
  const Anasazi::BlockKrylovSchurState<double, Columns> state = solver.getState();
  const unsigned n = state.curDim;
  DenseMatrix hessenberg(n, n);
  std::vector<Vector> basis;
  for (unsigned j = 0; j < n; ++j) {
    basis.push_back(std::move((*state.V)[j]));
    for (unsigned i = 0; i < n; ++i)
      hessenberg(i, j) = (*state.H)(i, j);
  }
  return {ritz_pairs(hessenberg, basis, (*state.H)(n, n - 1)),
          stop->getStatus() == Anasazi::Passed};
} catch (const std::logic_error &error) {
  logging::detail(std::string("Anasazi: ") + error.what());
  throw NumericalError("the Arnoldi iteration for the eigenvalues broke down");
}
} // namespace

std::vector<RitzPair> arnoldi(const ArnoldiRequest &request)
{
  // Anasazi makes one vector more than it takes steps, and throws if that finds no room. A second
  // place is left free, since the last direction of a space is found only with heavy cancellation.
  constexpr unsigned places_left_free = 2;
  const std::uint64_t room = request.dimension - request.deflated.size();
  if (room >= request.most_steps + places_left_free)
    return run_anasazi(request, request.most_steps).pairs;
  if (room >= steps_between_checks + places_left_free)
    if (Run run = run_anasazi(request, room - places_left_free); run.is_done)
      return std::move(run.pairs);
  return all_eigenpairs(request);
}

std::vector<RitzPair> all_eigenpairs(const ArnoldiRequest &request)
{
  std::vector<Vector> basis = request.deflated;
  while (basis.size() < request.dimension)
    add_orthonormal(basis, request.generic_vector());
  basis.erase(basis.begin(), basis.begin() + request.deflated.size());
  return ritz_pairs(projected(basis, [&](const Vector &v) { return image(request.map, v); }), basis,
                    0);
}

void add_orthonormal(std::vector<Vector> &basis, Vector v)
{
  for (unsigned pass = 0; pass < 2 && !basis.empty(); ++pass)
    add_combination(v, -1, basis, products(basis, v));
  basis.push_back(1 / std::sqrt(v.dot(v)) * v);
}

std::uint64_t count_evolving(Problem &problem)
{
  const Vector ones = filled(problem.zero_vector(), 1);
  return std::llround(problem.linearization()->evolving(ones).dot(ones));
}
} // namespace furca
