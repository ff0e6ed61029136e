// The released functions for tracing a branch of steady states, in terms of the one tracer.

#include "continuation/steady/steady_branch.h"
#include "curves/singular_diagram.h"

#include <furca/continuation/curves.h>

namespace furca
{
Tracer::Tracer(ResultStore &services, const ContinuationSettings &options,
               const std::vector<SpecialPoint> &opened, std::string label)
    : tracer(std::make_shared<CurveTracer>(services, options, opened, std::move(label)))
{
}

Tracer::Tracer(const Tracer &other) : tracer(std::make_shared<CurveTracer>(*other.tracer)) {}

void Tracer::start_at(const Snapshot &solution, bool forwards)
{
  std::optional<Spectrum> spectrum;
  start_at_solution(*tracer, solution, forwards, spectrum);
}

void Tracer::start_on_half_branch(const HalfBranches &halves, unsigned number)
{
  furca::start_on_half_branch(*tracer, halves, number);
}

void Tracer::resume(const std::string &progress)
{
  tracer->resume(progress, nullptr);
}

void Tracer::advance()
{
  tracer->advance();
}

void Tracer::end(const std::string &reason, bool failed)
{
  tracer->end(reason, failed);
}

const Trace &Tracer::found() const
{
  return tracer->trace;
}

JobRecord Tracer::record()
{
  return tracer->record();
}

void trace_curves(ResultStore &store, JobBoard &board, Recorder &recorder,
                  const ContinuationSettings &settings, const std::vector<SpecialPoint> &points,
                  const std::string &label)
{
  trace_singular_curves({store, board, recorder}, settings, points, label, false);
}
} // namespace furca
