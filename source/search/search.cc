// Plans the attempts of a search, and keeps the solutions that are new.

#include "base/ladder.h"
#include "base/ranges.h"
#include "candidates.h"
#include "descent.h"
#include "findings.h"
#include "nonlinear/linearization.h"
#include "search/starts/extension.h"
#include "search/starts/forcing.h"
#include "search/starts/scales.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>
#include <furca/search/deflation.h>
#include <furca/search/reduced_system.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>

namespace furca
{
namespace
{
constexpr unsigned starts_in_a_round = 16, most_random_rounds = 6;

/// A search that has its count goes on while it finds lower solutions. The energy may have no lower
/// bound, so it ends at this many more, not counting images.
constexpr unsigned most_spare_solutions = 30;

/// The release that began a search. Later jobs are numbered by what earlier ones have found, so a
/// resumed search must keep to that release's jobs.
enum class Release : std::uint8_t {
  /// It pulls at nothing, and ends as soon as it has its count.
  v1_0,
  /// It ends as soon as it has its count.
  v1_1,
  /// Unless it has its count, it checks its solutions in the order in which it found them.
  v1_3,
  current
};

struct Plan {
  bool centre_is_solution = false;
  std::vector<unsigned> groups;

  void serialize(Archive &archive) { archive(centre_is_solution, groups); }
};

std::vector<unsigned> consecutive(std::size_t count, unsigned first = 0)
{
  return tabulated(count, [&](unsigned k) { return first + k; });
}

/// The names of jobs: the prefix with each of these numbers.
std::vector<std::string> numbered(const std::string &prefix, const std::vector<unsigned> &numbers)
{
  return mapped(numbers, [&](const unsigned number) { return concat(prefix, number); });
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
    const std::string mark = run_job(board, name + "pulls", [&] {
      return JobRecord{true, board.read(name + "modes") ? "" : "lowest first", {}};
    });
    release = mark.empty()       ? Release::v1_0
              : mark == "yes"    ? Release::v1_1
              : mark == "lowest" ? Release::v1_3
                                 : Release::current;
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
    if (release == Release::v1_0 || !plan.centre_is_solution || pairs.modes.vectors.empty())
      return;
    const std::vector<Vector> shapes = central_pulls(pairs.modes.vectors);
    gather("pulling at the first solution", numbered("pull", consecutive(2 * shapes.size())),
           [&](unsigned job) {
             return pull(pairs.modes.problem, pairs.modes.state,
                         (job % 2 == 0 ? 1 : -1) * shapes[job / 2],
                         job < 4 ? Reach::sliding_solutions : Reach::far);
           });
  }

  void pull_at_solutions()
  {
    Problem &problem = *pairs.modes.problem;
    if (release == Release::v1_0 || !is_small())
      return;
    visit_solutions(
        "pulling at each solution", "pull-at", [&](const State &solution, bool had_count) {
          std::vector<State> found;
          for (const Vector &shape : soft_pulls(problem, solution, settings.n_eigenfunctions))
            for (const double sign : {1.0, -1.0})
              push_back(found, pull(pairs.modes.problem, solution, sign * shape,
                                    had_count ? Reach::next_solution : Reach::far));
          return found;
        });
  }

  void descend_from_solutions()
  {
    if (release >= Release::v1_3)
      visit_solutions("descending from each solution", "below", [&](const State &solution, bool) {
        return solutions_below(pairs.modes.problem, solution, settings.n_eigenfunctions);
      });
  }

  void scan_scales()
  {
    if (release < Release::v1_3)
      return;
    const std::vector<Ray> rays =
        rays_through(pairs.modes, plan.groups.empty() ? 0 : plan.groups[0]);
    gather("other orders of magnitude", numbered("scale", consecutive(rays.size())),
           [&](unsigned job) { return solutions_near(pairs.modes.problem, rays[job], unit); });
  }

  void follow_eigenspaces()
  {
    const std::vector<Root> roots = reduced_roots();
    RootImages repeated(pairs.modes, roots, space, unit);
    if (settings.shifted_branches && plan.centre_is_solution)
      follow_roots("branches from the eigenvalues", "shift-root", roots, repeated,
                   [&](const Root &root) {
                     const std::optional<State> solution = follow_shifted_branch(pairs.modes, root);
                     return solution ? std::vector{*solution} : std::vector<State>();
                   });
    follow_roots("homotopies from the eigenspaces", "extend-root", roots, repeated,
                 [&](const Root &root) { return extend(pairs.modes, root, space); });
  }

  /// Rounds of starts from the modes, until they stop giving anything new. After each, the
  /// neighbourhoods of the new solutions are searched. That takes most of the time, so on a large
  /// problem it ends once the search has its count.
  void deflate()
  {
    const unsigned n_systematic = n_systematic_starts(pairs.modes.vectors.size());
    unsigned n_idle = 0, n_visited = 0;
    for (unsigned first = 0;
         first < n_systematic + most_random_rounds * starts_in_a_round && n_idle < 2;
         first += starts_in_a_round) {
      const std::size_t n_before = known.size();
      deflation_round("deflate", consecutive(starts_in_a_round, first),
                      [&](unsigned n) { return std::vector{deflation_start(pairs, n)}; });
      while (n_visited < known.size() && (!is_full() || is_small())) {
        const std::vector<unsigned> numbers = promising_from(n_visited);
        n_visited = known.size();
        deflation_round("beside", numbers, [&](unsigned n) {
          return starts_beside(*pairs.modes.problem, load(known[n]).state);
        });
      }
      if (is_full() && promising_from(n_before).empty())
        return;
      n_idle = first >= n_systematic && known.size() == n_before ? n_idle + 1 : 0;
    }
  }

  void report(Recorder &recorder)
  {
    rank(release == Release::current);
    const std::size_t count = settings.maximum_solutions;
    const Candidates ordered = known.by_standing(release >= Release::v1_3 ? known.size() : count);
    const Findings findings{store, board, space, pairs.modes.problem, unit, name + "found"};
    const std::size_t n_left_out = ordered.size() - findings.record(ordered, count, recorder);
    board.share([&] {
      if (is_full())
        recorder.warn(concat("The search stopped at Search/Maximum solutions = ", count,
                             "; there may be more.",
                             n_left_out > 0 ? concat(" It left out the highest that it found, and "
                                                     "any that the mesh is far from resolving: ",
                                                     n_left_out, " in all.")
                                            : ""));
    });
  }

private:
  bool is_full() const { return known.size() >= settings.maximum_solutions; }

  bool is_small()
  {
    pairs.modes.problem->restore_solver();
    return can_afford_many_pulls(*pairs.modes.problem);
  }

  /// Whether no job is to be started any more. The first solution is always reported.
  bool is_over() const
  {
    return is_full() &&
           (release < Release::v1_3 ||
            (plan.centre_is_solution && settings.maximum_solutions == 1) ||
            known.originals_from(0).size() >= settings.maximum_solutions + most_spare_solutions);
  }

  /// Once the search has its count, or if it `is_final`, gives a standing to each original that
  /// lacks one.
  void rank(bool is_final = false)
  {
    if (release < Release::v1_3 || !(is_full() || is_final))
      return;
    const std::vector<unsigned> places =
        known.originals_from(std::max<std::size_t>(n_ranked, plan.centre_is_solution ? 1 : 0));
    n_ranked = known.size();
    const std::vector<std::string> names = numbered(name + "standing", places);
    Schedule::Steps steps;
    steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
      return JobRecord{true, pack(standing_of(store, load(known[places[job]]), names[job])), {}};
    };
    steps.take_up = [&](unsigned job, const std::string &bytes) {
      known.standings[places[job]] = unpack<Standing>(bytes);
    };
    Schedule(board, names).run(steps);
  }

  /// The originals from `first` on that are worth searching on from. Once the search has its count,
  /// those are the ones that it would report, without artefacts of the mesh.
  std::vector<unsigned> promising_from(std::size_t first)
  {
    rank();
    const std::vector<bool> is_kept = known.lowest(settings.maximum_solutions);
    return filtered(known.originals_from(first), [&](unsigned place) {
      return is_kept[place] &&
             (known.standings.count(place) == 0 || !known.standings.at(place).is_mesh_artefact);
    });
  }

  /// Searches from each solution, and from those that this gives, until there are no new ones.
  /// `work` is told whether the search had its count when the round began.
  void visit_solutions(const std::string &method, const std::string &prefix,
                       const std::function<std::vector<State>(const State &, bool)> &work)
  {
    for (std::size_t next = 0; next < known.size();) {
      const std::vector<unsigned> places = promising_from(next);
      const bool had_count = is_full();
      next = known.size();
      gather(method, numbered(prefix, places),
             [&](unsigned job) { return work(load(known[places[job]]).state, had_count); });
    }
  }

  /// Runs a job for each root, from the lowest eigenspace up. Once the search has its count, it
  /// takes only roots that have not led to a solution yet, and ends with the first eigenspace whose
  /// solutions are all too high to be reported.
  void follow_roots(const std::string &method, const std::string &prefix,
                    const std::vector<Root> &roots, RootImages &repeated,
                    const std::function<std::vector<State>(const Root &)> &follow)
  {
    const auto run = [&](const std::vector<unsigned> &numbers, bool ends_at_count) {
      const auto work = [&](unsigned job) {
        return repeated.is_image_of_earlier(numbers[job]) ? std::vector<State>()
                                                          : follow(roots[numbers[job]]);
      };
      for (const auto &[job, place] :
           gather(method, numbered(prefix, numbers), work, ends_at_count))
        reached.emplace(numbers[job], place);
    };
    run(consecutive(roots.size()), true);
    for (unsigned group = 0, first = 0; group < n_roots.size() && is_full();
         first += n_roots[group++]) {
      run(filtered(consecutive(n_roots[group], first),
                   [&](unsigned k) { return reached.count(k) == 0; }),
          false);
      rank();
      const std::vector<bool> is_kept = known.lowest(settings.maximum_solutions);
      const auto begin = reached.lower_bound(first),
                 end = reached.lower_bound(first + n_roots[group]);
      if (begin != end &&
          std::none_of(begin, end, [&](const auto &entry) { return is_kept[entry.second]; }))
        return;
    }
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

  std::vector<Root> reduced_roots()
  {
    const std::vector<std::string> names =
        numbered(name + "eigenspace", consecutive(plan.groups.size()));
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
      const auto found = unpack<std::vector<Root>>(bytes);
      push_back(roots, found);
      n_roots.push_back(found.size());
    };
    Schedule(board, names).run(steps);
    return roots;
  }

  /// Whether the equation is flat all the way from the centre, which then stands for this state.
  bool is_in_continuum_of_centre(const State &solution) const
  {
    Problem &problem = *pairs.modes.problem;
    const State between =
        moved(pairs.modes.state, generic_number, solution.u - pairs.modes.state.u);
    return plan.centre_is_solution && has_small_residual(problem, between, {}, 0) &&
           !is_isolated(spectrum_at(problem, solution).value_or(Spectrum()));
  }

  /// Runs jobs that each give some solutions, and keeps the new ones. Returns the places of all
  /// that each job gave.
  std::multimap<unsigned, unsigned> gather(const std::string &method,
                                           std::vector<std::string> names,
                                           const std::function<std::vector<State>(unsigned)> &work,
                                           bool ends_at_count = false)
  {
    for (std::string &job : names)
      job.insert(0, name);
    const std::size_t n_known = known.size();
    Schedule::Steps steps;
    steps.is_needed = [&](unsigned) { return !is_over() && !(ends_at_count && is_full()); };
    steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
      logging::progress(concat("Search, ", method, ": start ", job + 1, " of ", names.size(), ", ",
                               count_of(known.size(), "solution"), " so far"));
      JobFinds found{
          store,
          space,
          unit,
          names[job],
          [&](const Candidate &candidate) { return known.place_of(candidate, unit) < n_known; },
          {}};
      // Truncated Newton steps depend on the solver, which must not depend on the jobs before.
      pairs.modes.problem->restore_solver();
      try {
        for (const State &solution : work(job))
          if (n_known == 0 || !is_in_continuum_of_centre(solution))
            found.add({pairs.modes.problem, solution, {}});
      } catch (const NumericalError &error) {
        logging::warning(concat("One start of the search was given up: ", error.what(), "."));
      }
      return JobRecord{true, pack(found.list), mapped(found.list, std::mem_fn(&Candidate::stored))};
    };
    std::multimap<unsigned, unsigned> places;
    steps.take_up = [&](unsigned job, const std::string &bytes) {
      auto found = unpack<std::vector<Candidate>>(bytes);
      // Release 1.0 did not centre a function before it took the fingerprint.
      if (release == Release::v1_0)
        for (Candidate &candidate : found)
          candidate.fingerprint = identify(space, load(candidate)).fingerprint;
      for (const unsigned place : known.add(std::move(found), unit))
        places.emplace(job, place);
    };
    Schedule(board, names).run(steps);
    return places;
  }

  ResultStore &store;
  JobBoard &board;
  SearchSpace &space;
  const SearchSettings &settings;
  std::string name;
  Plan plan;
  Release release = Release::current;
  Eigenpairs pairs;
  /// The size of u at which the equation is nonlinear.
  double unit = 1;
  /// The number of roots in each eigenspace.
  std::vector<unsigned> n_roots;
  /// The places of the solutions that each root has led to.
  std::multimap<unsigned, unsigned> reached;
  Candidates known;
  /// The first so many of those have been ranked.
  std::size_t n_ranked = 0;
  /// Has the first `n_deflated` known solutions.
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
  search.scan_scales();
  if (settings.deflation)
    search.deflate();
  if (settings.pulls) {
    search.pull_at_solutions();
    search.descend_from_solutions();
  }
  search.report(recorder);
}
} // namespace furca
