// Compiles formulas into instructions on blocks of points. Registers are given out in one pass over
// the instructions, and each is taken back after its last reader.

#include <furca/expression/program.h>

#include "node.h"

#include <algorithm>

namespace furca
{
using namespace expression;

namespace
{
/// Batches are cut into chunks whose registers together fit the first-level cache.
constexpr std::size_t cache_bytes = 24 * 1024;
constexpr std::size_t min_chunk_blocks = 4;
constexpr std::size_t max_chunk_blocks = 32;

struct alignas(points_per_block * sizeof(double)) Block {
  double values[points_per_block];
};

/// A subexpression that is the same at all points. Arguments are positions in the list of these.
struct UniformStep {
  Operation operation;
  unsigned slot;
  std::array<unsigned, 3> arguments;
  double value;
};

/// An operation on registers, each of which holds one chunk of points.
struct Instruction {
  Operation operation;
  bool uniform_b;
  std::array<unsigned, 3> arguments;
  unsigned result;
};

/// A register that is filled from a varying slot or a uniform step.
struct Load {
  unsigned source;
  unsigned target;
};

/// Hands out registers, and takes each back after its last reader.
class RegisterAllocator
{
public:
  explicit RegisterAllocator(const Schedule &schedule)
      : n_readers(schedule.steps.size()), register_of(schedule.steps.size(), no_register)
  {
    for (const Schedule::Step &step : schedule.steps)
      for (std::size_t i = 0; i < step.expression->node()->arguments.size(); ++i)
        ++n_readers[step.arguments[i]];
    for (const unsigned root : schedule.roots)
      ++n_readers[root];
  }

  bool has_register(unsigned step) const { return register_of[step] != no_register; }
  unsigned n_registers() const { return n_used; }

  /// A register that no instruction writes, for values that are loaded before all of them.
  unsigned reserve(unsigned step)
  {
    ++n_readers[step];
    return register_of[step] = n_used++;
  }

  unsigned allocate(unsigned step)
  {
    if (released.empty())
      return register_of[step] = n_used++;
    register_of[step] = released.back();
    released.pop_back();
    return register_of[step];
  }

  unsigned read(unsigned step)
  {
    if (--n_readers[step] == 0)
      released.push_back(register_of[step]);
    return register_of[step];
  }

private:
  static constexpr unsigned no_register = std::numeric_limits<unsigned>::max();
  std::vector<unsigned> n_readers, register_of, released;
  unsigned n_used = 0;
};
} // namespace

struct ExpressionProgram::Implementation {
  Implementation(const std::vector<Expression> &outputs, unsigned n_varying,
                 unsigned varying_again);

  /// Computes the uniform steps from those that are variables or constants.
  void update_uniform();

  double *data(unsigned index)
  {
    return reinterpret_cast<double *>(registers.data()) + index * chunk_size;
  }

  std::vector<UniformStep> uniform_steps;
  std::vector<Load> uniform_loads, varying_loads;
  std::vector<Instruction> instructions;
  std::vector<unsigned> output_registers;
  std::size_t chunk_size;
  std::vector<Block> registers;
};

ExpressionProgram::Implementation::Implementation(const std::vector<Expression> &outputs,
                                                  unsigned n_varying, unsigned varying_again)
{
  const Schedule schedule(outputs);
  RegisterAllocator allocator(schedule);
  std::vector<bool> varies(schedule.steps.size());
  std::vector<unsigned> uniform_position(schedule.steps.size());
  const auto read = [&](unsigned step) {
    if (!allocator.has_register(step))
      uniform_loads.push_back({uniform_position[step], allocator.reserve(step)});
    return allocator.read(step);
  };

  for (unsigned s = 0; s < schedule.steps.size(); ++s) {
    const ExpressionNode &node = *schedule.steps[s].expression->node();
    std::array<unsigned, 3> arguments = schedule.steps[s].arguments;
    const auto first = arguments.begin(), last = first + node.arguments.size();
    const bool is_variable = node.operation == Operation::variable;
    varies[s] = is_variable ? node.slot < n_varying || node.slot >= varying_again
                            : std::any_of(first, last, [&](unsigned a) { return varies[a]; });
    if (!varies[s]) {
      std::transform(first, last, first, [&](unsigned a) { return uniform_position[a]; });
      uniform_position[s] = uniform_steps.size();
      uniform_steps.push_back(
          {node.operation, node.slot, arguments, is_variable ? undefined : node.value});
    } else if (is_variable) {
      varying_loads.push_back({node.slot, allocator.reserve(s)});
    } else {
      const bool uniform_b = node.arguments.size() > 1 && !varies[arguments[1]];
      // Allocating before reading keeps the result apart from the arguments.
      const unsigned result = allocator.allocate(s);
      std::transform(first, last, first, read);
      instructions.push_back({node.operation, uniform_b, arguments, result});
    }
  }
  for (const unsigned root : schedule.roots)
    output_registers.push_back(read(root));

  const std::size_t n_registers = std::max(allocator.n_registers(), 1U);
  const std::size_t chunk_blocks =
      std::clamp(cache_bytes / (n_registers * sizeof(Block)), min_chunk_blocks, max_chunk_blocks);
  chunk_size = chunk_blocks * points_per_block;
  registers.resize(n_registers * chunk_blocks);
  update_uniform();
}

void ExpressionProgram::Implementation::update_uniform()
{
  for (UniformStep &step : uniform_steps)
    if (step.operation != Operation::constant && step.operation != Operation::variable) {
      const auto [a, b, c] = step.arguments;
      const std::array values{uniform_steps[a].value, uniform_steps[b].value,
                              uniform_steps[c].value};
      step.value = compute(step.operation, values.data());
    }
  for (const Load &load : uniform_loads)
    std::fill_n(data(load.target), chunk_size, uniform_steps[load.source].value);
}

ExpressionProgram::ExpressionProgram(const std::vector<Expression> &outputs, unsigned n_varying)
    : ExpressionProgram(outputs, n_varying, std::numeric_limits<unsigned>::max())
{
}

ExpressionProgram::ExpressionProgram(const std::vector<Expression> &outputs, unsigned n_varying,
                                     unsigned varying_again)
    : implementation(std::make_unique<Implementation>(outputs, n_varying, varying_again))
{
}

ExpressionProgram::ExpressionProgram(ExpressionProgram &&) noexcept = default;
ExpressionProgram &ExpressionProgram::operator=(ExpressionProgram &&) noexcept = default;
ExpressionProgram::~ExpressionProgram() = default;

void ExpressionProgram::set_uniform(const std::vector<double> &slot_values)
{
  for (UniformStep &step : implementation->uniform_steps)
    if (step.operation == Operation::variable)
      step.value = slot_values.at(step.slot);
  implementation->update_uniform();
}

void ExpressionProgram::evaluate(const double *const *varying, std::size_t n_points,
                                 double *const *results)
{
  Implementation &program = *implementation;
  for (std::size_t start = 0; start < n_points; start += program.chunk_size) {
    const std::size_t n = std::min(program.chunk_size, n_points - start);
    const std::size_t n_blocks = (n + points_per_block - 1) / points_per_block;
    for (const Load &load : program.varying_loads) {
      double *const target = program.data(load.target);
      std::copy_n(varying[load.source] + start, n, target);
      // Padding with a real point keeps the vector functions off their slow special cases.
      std::fill(target + n, target + n_blocks * points_per_block, target[n - 1]);
    }
    for (const Instruction &instruction : program.instructions) {
      const auto [a, b, c] = instruction.arguments;
      compute_blocks(instruction.operation, program.data(a), program.data(b), program.data(c),
                     instruction.uniform_b, program.data(instruction.result), n_blocks);
    }
    for (std::size_t output = 0; output < program.output_registers.size(); ++output)
      std::copy_n(program.data(program.output_registers[output]), n, results[output] + start);
  }
}
} // namespace furca
