// Plans the attempts of a search, and keeps the solutions that are new.

#include "extension.h"
#include "forcing.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>
#include <furca/search/deflation.h>
#include <furca/search/reduced_system.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace furca
{
namespace
{
constexpr unsigned starts_in_a_round = 16, most_random_rounds = 6;

/// A solution that a job has come upon, on the mesh of the search.
struct Candidate {
  std::string stored;
  std::vector<double> fingerprint;
  double tolerance = 0;

  /// Which of the job's candidates it is an image of, and how; negative if none.
  int original = -1;
  std::string kind;

  /// Functions that are both far below `unit` are the same but for the solver's errors.
  bool is(const Candidate &other, double unit, double resolution = 0) const
  {
    return distance(fingerprint, other.fingerprint) <=
           std::max(tolerance, resolution) * std::max(norm(fingerprint), norm(other.fingerprint)) +
               1e-11 * unit;
  }

  void serialize(Archive &archive) { archive(stored, fingerprint, tolerance, original, kind); }
};

struct Plan {
  bool centre_is_solution = false;
  std::vector<unsigned> groups;

  void serialize(Archive &archive) { archive(centre_is_solution, groups); }
};

/// The names of jobs: the prefix with 0, 1, and so on.
std::vector<std::string> numbered(const std::string &prefix, std::size_t count)
{
  std::vector<std::string> names;
  names.reserve(count);
  for (std::size_t k = 0; k < count; ++k)
    names.push_back(concat(prefix, k));
  return names;
}

/// The prefix with each of these numbers.
std::vector<std::string> numbered(const std::string &prefix, const std::vector<unsigned> &numbers)
{
  std::vector<std::string> names;
  names.reserve(numbers.size());
  for (const unsigned number : numbers)
    names.push_back(concat(prefix, number));
  return names;
}

class Search
{
public:
  Search(ResultStore &services, JobBoard &job_board, SearchSpace &functions,
         const SearchSettings &options, std::string label)
      : store(services), board(job_board), space(functions), settings(options),
        name(std::move(label))
  {
  }

  void prepare(const std::function<std::pair<Snapshot, bool>()> &find_centre)
  {
    // Later jobs are numbered by what earlier ones have found. So a search that release 1.0 began,
    // which pulled at nothing, must go on without.
    may_pull = !run_job(board, name + "pulls", [&] {
                  return JobRecord{true, board.read(name + "modes") ? "" : "yes", {}};
                }).empty();
    plan = unpack<Plan>(run_job(board, name + "modes", [&] {
      auto [centre, is_solution] = find_centre();
      Plan made{is_solution, {}};
      Snapshot suited = space.suited(find_eigenpairs(centre, settings.n_eigenfunctions)).modes;
      made.centre_is_solution &= newton_correct(*suited.problem, suited.state);
      store.save(name + "modes",
                 search_modes(suited, settings.n_eigenfunctions, made.groups).modes);
      return JobRecord{true, pack(made), {name + "modes"}};
    }));
    board.share([&] {
      const Snapshot &modes = pairs.modes = store.load(name + "modes");
      if (!modes.vectors.empty())
        unit = nonlinear_scale(*modes.problem, modes.state, modes.vectors[0]);
    });
    if (plan.centre_is_solution)
      gather("the first solution", {"centre"},
             [&](unsigned) { return std::vector{pairs.modes.state}; });
  }

  void pull_at_centre()
  {
    if (!may_pull || !plan.centre_is_solution || pairs.modes.vectors.empty())
      return;
    const std::vector<Vector> shapes = central_pulls(pairs.modes.vectors);
    gather("pulling at the first solution", numbered("pull", 2 * shapes.size()), [&](unsigned job) {
      return pull(pairs.modes.problem, pairs.modes.state, (job % 2 == 0 ? 1 : -1) * shapes[job / 2],
                  job < 4);
    });
  }

  /// Pulls at each solution, and at those that this gives, until there are no new ones.
  void pull_at_solutions()
  {
    Problem &problem = *pairs.modes.problem;
    problem.restore_solver();
    for (std::size_t next = 0; may_pull && can_afford_many_pulls(problem) && next < known.size();) {
      const std::vector<unsigned> numbers = originals_from(next);
      next = known.size();
      gather("pulling at each solution", numbered("pull-at", numbers), [&](unsigned job) {
        const State solution = load(known[numbers[job]]).state;
        std::vector<State> found;
        for (const Vector &shape : soft_pulls(problem, solution, settings.n_eigenfunctions))
          for (const double sign : {1.0, -1.0})
            for (State &other : pull(pairs.modes.problem, solution, sign * shape, false))
              found.push_back(std::move(other));
        return found;
      });
      problem.restore_solver();
    }
  }

  void follow_eigenspaces()
  {
    const std::vector<Root> roots = reduced_roots();
    if (settings.shifted_branches && plan.centre_is_solution)
      gather("branches from the eigenvalues", numbered("shift-root", roots.size()),
             [&](unsigned job) {
               const std::optional<State> solution = follow_shifted_branch(pairs.modes, roots[job]);
               return solution ? std::vector{*solution} : std::vector<State>();
             });
    gather("homotopies from the eigenspaces", numbered("extend-root", roots.size()),
           [&](unsigned job) { return extend(pairs.modes, roots[job], space); });
  }

  /// Rounds of starts from the modes, until they stop giving anything new. After each, the
  /// neighbourhoods of the new solutions are searched.
  void deflate()
  {
    const unsigned n_systematic = n_systematic_starts(pairs.modes.vectors.size());
    unsigned n_idle = 0, n_visited = 0;
    for (unsigned first = 0;
         first < n_systematic + most_random_rounds * starts_in_a_round && n_idle < 2 && !is_full();
         first += starts_in_a_round) {
      const std::size_t n_before = known.size();
      std::vector<unsigned> numbers(starts_in_a_round);
      std::iota(numbers.begin(), numbers.end(), first);
      deflation_round("deflate", numbers,
                      [&](unsigned n) { return std::vector{deflation_start(pairs, n)}; });
      while (n_visited < known.size() && !is_full()) {
        numbers = originals_from(n_visited);
        n_visited = known.size();
        deflation_round("beside", numbers, [&](unsigned n) {
          return starts_beside(*pairs.modes.problem, load(known[n]).state);
        });
      }
      n_idle = first >= n_systematic && known.size() == n_before ? n_idle + 1 : 0;
    }
  }

  void report(Recorder &recorder)
  {
    std::vector<std::pair<Description, Candidate>> results = describe_all();
    board.share([&] { record(results, recorder); });
  }

private:
  void record(std::vector<std::pair<Description, Candidate>> &results, Recorder &recorder) const
  {
    std::vector<unsigned> order(known.size());
    std::iota(order.begin(), order.end(), 0);
    // Images sort by their original's energy, so that rounding errors do not reorder them.
    const auto key = [&](unsigned k) {
      const std::map<std::string, double> &measures =
          results[known[k].original >= 0 ? known[k].original : k].first.measures;
      return std::stod(rounded_text(
          measures.count("energy") > 0 ? measures.at("energy") : measures.at("l2"), 9));
    };
    std::stable_sort(order.begin(), order.end(),
                     [&](unsigned x, unsigned y) { return key(x) < key(y); });

    std::vector<unsigned> numbers(known.size());
    for (auto place = order.begin(); place != order.end(); ++place) {
      auto &[description, refined] = results[*place];
      // Two solutions of a coarse mesh may become one as it adapts.
      const auto same = std::find_if(order.begin(), place, [&, &own = refined](unsigned earlier) {
        return own.is(results[earlier].second, unit,
                      std::max(store.resolution(), results[earlier].second.tolerance));
      });
      if (same != place) {
        numbers[*place] = numbers[*same];
        continue;
      }
      if (const Candidate &candidate = known[*place]; candidate.original >= 0) {
        description.set(Description::Number::image_of, numbers[candidate.original]);
        description.image_by = candidate.kind;
      }
      numbers[*place] = recorder.add_solution(0, description);
    }
    if (is_full())
      recorder.warn(concat("The search stopped at Search/Maximum solutions = ",
                           settings.maximum_solutions, "; there may be more."));
  }

  bool is_full() const { return known.size() >= settings.maximum_solutions; }

  /// The known solutions from `first` on that are not images of others.
  std::vector<unsigned> originals_from(std::size_t first) const
  {
    std::vector<unsigned> numbers;
    for (std::size_t k = first; k < known.size(); ++k)
      if (known[k].original < 0)
        numbers.push_back(k);
    return numbers;
  }

  Snapshot load(const Candidate &candidate)
  {
    return store.load(candidate.stored).carried_to(pairs.modes.problem);
  }

  /// Each job deflates what was known when the round began, so that the order of the jobs is free.
  void deflation_round(const std::string &prefix, const std::vector<unsigned> &numbers,
                       const std::function<std::vector<State>(unsigned)> &starts_of)
  {
    const std::size_t n_known = known.size();
    gather("deflation", numbered(prefix, numbers), [&](unsigned job) {
      if (!deflated)
        deflated.emplace(pairs.modes.problem);
      for (; n_deflated < n_known; ++n_deflated)
        deflated->add_known(load(known[n_deflated]).state.u);
      Deflation deflation = *deflated;
      std::vector<State> found;
      for (const State &start : starts_of(numbers[job]))
        if (std::optional<State> solution = deflation.solve(start, numbers[job]))
          found.push_back(std::move(*solution));
      return found;
    });
  }

  Candidate identify(const Snapshot &snapshot)
  {
    Candidate candidate;
    std::tie(candidate.fingerprint, candidate.tolerance) = space.fingerprint(snapshot);
    return candidate;
  }

  std::vector<Root> reduced_roots()
  {
    const std::vector<std::string> names = numbered(name + "eigenspace", plan.groups.size());
    std::vector<Root> roots;
    Schedule::Steps steps;
    steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
      const std::vector<Vector> &modes = pairs.modes.vectors;
      const unsigned first = std::accumulate(plan.groups.begin(), plan.groups.begin() + job, 0U);
      const ReducedSystem system(*pairs.modes.problem, pairs.modes.state,
                                 {modes.begin() + first, modes.begin() + first + plan.groups[job]});
      std::vector<Root> found = system.roots();
      for (Root &root : found) {
        root.insert(root.begin(), first, 0);
        root.resize(modes.size());
      }
      return JobRecord{true, pack(found), {}};
    };
    steps.take_up = [&](unsigned, const std::string &bytes) {
      for (Root &root : unpack<std::vector<Root>>(bytes))
        roots.push_back(std::move(root));
    };
    Schedule(board, names).run(steps);
    return roots;
  }

  /// Stores a solution and its images, unless the job has them already.
  void add_family(const State &solution, const std::string &job, std::vector<Candidate> &found)
  {
    const auto add = [&](const Snapshot &snapshot, int original, const std::string &kind) {
      Candidate candidate = identify(snapshot);
      if (std::any_of(found.begin(), found.end(),
                      [&](const Candidate &other) { return candidate.is(other, unit); }))
        return false;
      candidate.stored = concat(job, "-", found.size());
      candidate.original = original;
      candidate.kind = kind;
      store.save(candidate.stored, snapshot);
      found.push_back(candidate);
      return true;
    };
    const Snapshot snapshot{pairs.modes.problem, solution, {}};
    const int original = found.size();
    if (!add(snapshot, -1, ""))
      return;
    Problem &problem = *snapshot.problem;
    for (SearchSpace::Image &image : space.images(snapshot)) {
      // The mesh may lack the symmetry. Where it has it, an image that is the solution itself must
      // not drift off along a singular direction and pass for another.
      State state{image.u, solution.parameters, solution.time};
      if (!identify({snapshot.problem, state, {}}).is(found[original], unit) &&
          newton_correct(problem, state) &&
          problem.length(state.u - image.u) <= 0.2 * problem.magnitude(image.u))
        add({snapshot.problem, state, {}}, original, image.kind);
    }
  }

  /// Whether the equation is flat all the way from the centre, which then stands for this state.
  bool is_in_continuum_of_centre(const State &solution) const
  {
    // This is no special place between two solutions.
    constexpr double share = 0.37;
    Problem &problem = *pairs.modes.problem;
    State between = pairs.modes.state;
    between.u.add(share, solution.u - between.u);
    return plan.centre_is_solution && has_small_residual(problem, between, {}, 0) &&
           !is_isolated(spectrum_at(problem, solution).value_or(Spectrum()));
  }

  /// Runs jobs that each give some solutions, and keeps the new ones.
  void gather(const std::string &method, std::vector<std::string> names,
              const std::function<std::vector<State>(unsigned)> &work)
  {
    for (std::string &job : names)
      job.insert(0, name);
    Schedule::Steps steps;
    steps.is_needed = [&](unsigned) { return !is_full(); };
    steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
      logging::progress(concat("Search, ", method, ": start ", job + 1, " of ", names.size(), ", ",
                               count_of(known.size(), "solution"), " so far"));
      std::vector<Candidate> found;
      // Truncated Newton steps depend on the solver, which must not depend on the jobs before.
      pairs.modes.problem->restore_solver();
      try {
        for (const State &solution : work(job))
          if (known.empty() || !is_in_continuum_of_centre(solution))
            add_family(solution, names[job], found);
      } catch (const NumericalError &error) {
        logging::warning(concat("One start of the search was given up: ", error.what(), "."));
      }
      JobRecord record{true, pack(found), {}};
      for (const Candidate &candidate : found)
        record.stored.push_back(candidate.stored);
      return record;
    };
    steps.take_up = [&](unsigned, const std::string &bytes) {
      std::vector<int> places;
      for (Candidate &candidate : unpack<std::vector<Candidate>>(bytes)) {
        // Release 1.0 did not centre a function before it took the fingerprint.
        if (!may_pull)
          candidate.fingerprint = identify(load(candidate)).fingerprint;
        const auto same = std::find_if(known.begin(), known.end(), [&](const Candidate &other) {
          return candidate.is(other, unit);
        });
        places.push_back(same - known.begin());
        if (same != known.end() || is_full())
          continue;
        if (candidate.original >= 0)
          candidate.original = places[candidate.original];
        known.push_back(std::move(candidate));
      }
    };
    Schedule(board, names).run(steps);
  }

  /// Each solution's description, and what identifies it on the mesh that it is reported on.
  std::vector<std::pair<Description, Candidate>> describe_all()
  {
    const std::vector<std::string> names = numbered(name + "found", known.size());
    std::vector<std::pair<Description, Candidate>> results;
    Schedule::Steps steps;
    steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
      const logging::Activity activity(concat("Checking solution ", job + 1, " of ", known.size()));
      const Description description =
          store.describe({Role::solution, load(known[job]), std::nullopt, {}}, names[job]);
      const Snapshot reported = store.load(description.stored);
      Candidate refined = identify(reported);
      // One that was refined only until it was resolved has this much of an error left.
      constexpr double resolved = 3e-3;
      if (reported.problem != pairs.modes.problem && store.resolution() == 0)
        refined.tolerance = std::max(refined.tolerance, resolved);
      return JobRecord{true, pack(std::pair(description, refined)), {names[job]}};
    };
    steps.take_up = [&](unsigned, const std::string &bytes) {
      results.push_back(unpack<std::pair<Description, Candidate>>(bytes));
    };
    Schedule(board, names).run(steps);
    return results;
  }

  ResultStore &store;
  JobBoard &board;
  SearchSpace &space;
  const SearchSettings &settings;
  std::string name;
  Plan plan;
  bool may_pull = true;
  Eigenpairs pairs;
  /// The size of u at which the equation is nonlinear.
  double unit = 1;
  /// Here `original` counts in this list.
  std::vector<Candidate> known;
  /// Has the first `n_deflated` of those.
  std::optional<Deflation> deflated;
  std::size_t n_deflated = 0;
};
} // namespace

void search_solutions(ResultStore &store, JobBoard &board, Recorder &recorder, SearchSpace &space,
                      const SearchSettings &settings,
                      const std::function<std::pair<Snapshot, bool>()> &find_centre,
                      const std::string &label)
{
  Search search(store, board, space, settings, label);
  search.prepare(find_centre);
  if (settings.pulls)
    search.pull_at_centre();
  if (settings.extension)
    search.follow_eigenspaces();
  if (settings.deflation)
    search.deflate();
  if (settings.pulls)
    search.pull_at_solutions();
  search.report(recorder);
}
} // namespace furca
