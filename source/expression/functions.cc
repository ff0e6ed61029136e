// Lists the functions that a formula may call.

#include "functions.h"

#include "build.h"

namespace furca::expression
{
namespace
{
using Arguments = std::vector<Expression>;

Function direct(Operation operation, std::size_t n_arguments = 1)
{
  return {n_arguments, false, [operation](const Arguments &a) { return build(operation, a); }};
}

Function reciprocal_of(Operation operation)
{
  return {1, false, [operation](const Arguments &a) { return 1 / call(operation, a[0]); }};
}

Function of_reciprocal(Operation operation)
{
  return {1, false, [operation](const Arguments &a) { return call(operation, 1 / a[0]); }};
}

Function repeated(Operation operation)
{
  return {2, true, [operation](const Arguments &a) {
            Expression result = a[0];
            for (std::size_t i = 1; i < a.size(); ++i)
              result = build(operation, {result, a[i]});
            return result;
          }};
}

std::map<std::string, Function> make_functions()
{
  std::map<std::string, Function> table{
      {"if", direct(Operation::select, 3)},
      {"min", repeated(Operation::min)},
      {"max", repeated(Operation::max)},
      {"abs", direct(Operation::abs)},
      {"sign", direct(Operation::sign)},
      {"pow", direct(Operation::power, 2)},
      {"sqrt", {1, false, [](const Arguments &a) { return raise(a[0], 0.5); }}},
      {"exp", direct(Operation::exp)},
      {"log", direct(Operation::log)},
      {"ln", direct(Operation::log)},
      {"log10", direct(Operation::log10)},
      {"erf", direct(Operation::erf)},
      {"besselj", direct(Operation::bessel_j, 2)},
      {"bessely", direct(Operation::bessel_y, 2)},
      {"besseli", direct(Operation::bessel_i, 2)},
      {"besselk", direct(Operation::bessel_k, 2)},
      {"besseljzero", direct(Operation::bessel_zero, 2)},
      {"atan2", direct(Operation::atan2, 2)}};

  const auto add_with_inverse = [&table](const std::string &name, const Function &function,
                                         const Function &inverse) {
    table.emplace(name, function);
    table.emplace("a" + name, inverse);
    table.emplace("arc" + name, inverse);
  };
  add_with_inverse("sin", direct(Operation::sin), direct(Operation::asin));
  add_with_inverse("cos", direct(Operation::cos), direct(Operation::acos));
  add_with_inverse("tan", direct(Operation::tan), direct(Operation::atan));
  add_with_inverse("csc", reciprocal_of(Operation::sin), of_reciprocal(Operation::asin));
  add_with_inverse("sec", reciprocal_of(Operation::cos), of_reciprocal(Operation::acos));
  add_with_inverse("cot", reciprocal_of(Operation::tan), of_reciprocal(Operation::atan));
  add_with_inverse("sinh", direct(Operation::sinh), direct(Operation::asinh));
  add_with_inverse("cosh", direct(Operation::cosh), direct(Operation::acosh));
  add_with_inverse("tanh", direct(Operation::tanh), direct(Operation::atanh));
  add_with_inverse("csch", reciprocal_of(Operation::sinh), of_reciprocal(Operation::asinh));
  add_with_inverse("sech", direct(Operation::sech), of_reciprocal(Operation::acosh));
  add_with_inverse("coth", reciprocal_of(Operation::tanh), of_reciprocal(Operation::atanh));
  return table;
}
} // namespace

const std::map<std::string, Function> &functions()
{
  static const std::map<std::string, Function> table = make_functions();
  return table;
}
} // namespace furca::expression
