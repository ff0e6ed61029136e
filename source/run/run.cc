// Sets a run up, calls its task, and writes its summary however it ends.

#include "base/phases.h"
#include "base/stop_deadline.h"
#include "base/text/heartbeat.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/discrete_snapshot.h"
#include "expression/analysis/structure.h"
#include "memory_check.h"
#include "model/model.h"
#include "report/page.h"
#include "resuming.h"
#include "work_summary.h"

#include <furca/base/interruption.h>
#include <furca/base/text.h>
#include <furca/base/version.h>
#include <furca/output/directory.h>
#include <furca/output/summary.h>
#include <furca/report/report.h>
#include <furca/tasks/run.h>
#include <furca/tasks/setup.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <sstream>

namespace furca
{
namespace fs = std::filesystem;

namespace
{
constexpr int status_failed = 1, status_bad_input = 2;
constexpr const char *how_to_resume =
    "Interrupted. The same command with --resume goes on from here.";

/// The message of an error, with what to do if it is that of a full disk.
std::string with_remedy(const std::string &message)
{
  for (const int cause : {ENOSPC, EDQUOT, EFBIG})
    if (message.find(std::strerror(cause)) != std::string::npos)
      return message + ". Once there is room, the same command with --resume goes on from here";
  return message;
}

/// Says how the Field subsections were read, and what the results do not cover.
void describe_model(const Model &model, const Domain &domain)
{
  if (domain.radial_exponent > 0.0)
    logging::info(concat(
        "Stability is against ", domain.is_axisymmetric() ? "axisymmetric" : "radially symmetric",
        " perturbations only; no others are seen, nor the branches that they start."));
  if (const PointSources sources(model, domain); !sources.empty())
    logging::info(concat("The solution is infinite at a point source. Its max and min, the "
                         "estimates and the verdict are of the solution beyond ",
                         rounded_text(sources.radius, 3), " from each",
                         model.map ? ", as measured on the mesh before its shape changes." : "."));
  const std::vector<std::string> &fields = model.variables.field_names();
  for (unsigned f = 0; f < fields.size() && model.has_named_fields; ++f) {
    std::vector<std::string> components;
    for (const Expression &component : model.fields[f].flux)
      components.push_back(expression::text_of(component, model.variables.names()));
    if (std::count(components.begin(), components.end(), "0") < model.variables.dim())
      logging::info(concat("The flux of ", fields[f], " is [", join(components, ", "), "]."));
  }
  for (const std::string &remark : model.remarks)
    logging::info(remark);
}

/// Says what the user's wishes about the stability leave unseen.
void describe_wishes(const StabilityWishes &wishes)
{
  if (wishes.effort == StabilityWishes::Effort::none)
    logging::info("Output/Stability is false, so there are no indices, and of the special points "
                  "only folds can be seen.");
  if (wishes.frequency > 0)
    logging::info(concat("Oscillations are sought near the frequency ", wishes.frequency,
                         " only, so an index may lack the unstable ones of other frequencies."));
}

/// One run of a parameter file, from reading it to the closing table.
class Run
{
public:
  Run(const CommandLine &arguments, Communicator ranks)
      : command(arguments), world(std::move(ranks))
  {
  }

  /// Reads and checks all input. Writes nothing.
  void prepare()
  {
    file.read(command.file, [&](const fs::path &path) {
      std::string text = world.from_root([&] { return read_input_file(path); });
      if (!original)
        original = text;
      return text;
    });
    for (const std::string &assignment : command.overrides)
      file.override_with(assignment);
    const std::string named = file.get("Output directory").text();
    path =
        command.output.value_or(named.empty() ? "output-" + command.file.stem().string() : named);

    if (command.resume)
      keys_before = Checkpoint::stored_keys(world, path / "checkpoint");
    is_resumed = keys_before.has_value();
    if (is_resumed)
      keep_stored_space(file, *keys_before);
    setup.emplace(file, world);

    team = setup->n_teams == 1
               ? world
               : world.split(std::size_t{world.rank()} * setup->n_teams / world.size());
    has_more_points = is_resumed && check_same_problem(file, *setup->domain, *keys_before, path);
    if (setup->stored_start)
      open_stored_start(
          is_resumed ? own_copy_of_start()
                     : solution_file(setup->stored_start->directory, setup->stored_start->number));
    start = setup->discrete_start_on(setup->plan, team, stored());
    setup->check_start(file, start, stored());
    for (const std::string &warning : file.unused_key_warnings())
      logging::warning(warning);
    setup_seconds = clock.seconds();
  }

  void validate()
  {
    logging::info(concat(command.file.string(), " is valid: ", setup->task_name, " with ",
                         start.problem->n_unknowns(), " unknowns."));
  }

  int execute()
  {
    catch_stop_signals();
    deadline.emplace();
    const logging::Heartbeat heartbeat;
    reserve_blas_buffer();
    open_output();
    Results unlisted;
    unlisted.warn("The run was stopped within a long step, so its summary and its report list none "
                  "of its results. The tables have them.");
    prepare_last_words(unlisted);
    facts.status = "done";
    try {
      compute();
      if (results->has_failures())
        fail("some branches could not be followed to their ends");
    } catch (const Interrupted &interruption) {
      facts.status = "interrupted";
      status = 128 + interruption.signal;
    } catch (const CollectiveError &error) {
      fail(error.what());
    }
    close_output();
    return status;
  }

private:
  const StoredField *stored() const { return stored_start ? &*stored_start : nullptr; }

  void fail(const std::string &cause)
  {
    facts.error += (facts.error.empty() ? "" : "; ") + with_remedy(cause);
    facts.status = "failed";
    status = status_failed;
  }

  /// A resumed run must not depend on the directory that it was started from.
  fs::path own_copy_of_start() const { return path / "checkpoint" / "start-from.furca"; }

  /// The warnings of an interrupted run, for the summary of the run that resumes it.
  fs::path kept_warnings() const { return path / "checkpoint" / "warnings"; }

  void open_stored_start(const fs::path &solution)
  {
    const Entry entry = file.get("Start from");
    try {
      stored_start.emplace(team, solution);
      stored_start->read();
    } catch (const ComputationError &error) {
      entry.fail(
          concat("solution ", setup->stored_start->number, " cannot be used: ", error.what()));
    }
    if (stored_start->header.dim != setup->domain->dim())
      entry.fail(concat("that solution is in ", stored_start->header.dim, "D, and this domain in ",
                        setup->domain->dim(), "D"));
    setup->adopt_parameters(*stored_start);
  }

  /// Gives the run its own copy of the solution that it starts from. If that solution was in the
  /// output directory and has been moved aside, returns the `Start from` that names it now.
  std::string keep_start(const std::optional<fs::path> &aside)
  {
    std::string moved = world.from_root([&]() -> std::string {
      if (is_resumed)
        return std::map(keys_before->begin(), keys_before->end())[moved_start];
      const auto &[source, number] = *setup->stored_start;
      const bool is_moved = aside && fs::equivalent(source, path);
      link_or_copy(solution_file(is_moved ? *aside : source, number), own_copy_of_start());
      return is_moved ? concat(aside->string(), ", ", number) : "";
    });
    stored_start.emplace(team, own_copy_of_start());
    return moved;
  }

  void open_output()
  {
    directory.emplace(world, path);
    const std::optional<fs::path> aside =
        is_resumed ? std::nullopt : directory->move_earlier_run_aside();
    if (aside)
      logging::info("The earlier results in " + path.string() + " are moved to " + aside->string() +
                    ".");
    if (command.resume)
      logging::info((is_resumed ? "Resuming the run in "
                                : "Starting afresh, since there is no checkpoint in ") +
                    path.string() + ".");
    checkpoint.emplace(world, team, path / "checkpoint", setup->checkpoint_interval);
    Keys keys = defining_keys(file, *setup->domain);
    if (const std::string moved = setup->stored_start ? keep_start(aside) : ""; !moved.empty()) {
      file.resolve("Start from", moved);
      keys.emplace_back(moved_start, moved);
    }
    if (!is_resumed)
      checkpoint->start(keys);
    const bool is_renumbered =
        has_more_points && checkpoint->raise_limit(keys, "it reached Maximum points");
    if (is_renumbered)
      directory->remove_numbered_files();
    world.on_root([&] {
      write_atomically(path / "original.prm", *original);
      write_atomically(path / "parameters.prm", file.resolved_text());
      fs::remove(path / "summary.json");
      if (is_renumbered)
        fs::remove(kept_warnings());
    });
    if (team.is_root() && !world.is_root())
      logging::set_verbosity(logging::Verbosity::team);
    if (setup->n_teams > 1)
      logging::share_file();
    logging::open_file(path / "log.txt");

    facts.task = setup->task_name;
    facts.n_ranks = world.size();
    facts.n_teams = setup->n_teams;
    facts.unknowns = start.problem->n_unknowns();
    facts.solver = start.problem->solver_description();
    facts.varied = setup->task->varied;
    logging::info(concat("Furca ", program_version(), ": ", facts.task, " on the ",
                         setup->domain->shape, " domain, ", facts.unknowns, " unknowns",
                         setup->plan.is_automatic
                             ? concat(" of degree ", start.problem->method.degree, " to start with")
                             : "",
                         ", ", count_of(world.size(), "rank"),
                         facts.n_teams > 1 ? concat(" in ", facts.n_teams, " teams") : "",
                         ". Linear solver: ", facts.solver, "."));
    if (setup->equation->typed)
      describe_model(*setup->equation->typed, *setup->domain);
    describe_wishes(start.problem->method.stability);
    std::set<Table> tables = setup->task->tables;
    if (setup->study)
      tables.insert(Table::study);
    checkpoint->share([&] {
      results.emplace(team, world.is_root(), path, *checkpoint, setup->columns(start), tables);
    });
  }

  Study::Run run_task(const MeshPlan &plan, const DiscreteSnapshot &from, Results &found,
                      const std::string &label, bool is_last, bool is_reference = false)
  {
    const Stopwatch own_clock;
    AccuracySettings accuracy = setup->accuracy(plan);
    OutputSettings output = setup->output;
    // The error of an evolution's reference comes from a second one.
    if (is_reference)
      accuracy.estimates = !setup->task->has_time;
    if (!is_last)
      output.fields = OutputSettings::Fields::none;
    auto workshop =
        std::make_unique<FiniteElementStore>(from.problem, *checkpoint, output, accuracy);
    Context context{*workshop,
                    *checkpoint,
                    found,
                    from,
                    stored() != nullptr,
                    label,
                    stored() != nullptr ? stored()->header.time : 0};
    std::string failure;
    try {
      setup->task->run(context);
    } catch (const NumericalError &error) {
      if (is_last)
        throw;
      failure = error.what();
    }
    estimate_seconds += workshop->assessor.estimate_seconds;
    const double seconds = own_clock.seconds() - workshop->assessor.estimate_seconds;
    return {std::move(workshop), seconds, failure};
  }

  void compute()
  {
    if (!setup->study) {
      run_task(setup->plan, start, *results, "", true);
      return;
    }
    unsigned n_meshes = 0;
    const auto runner = [&](const MeshPlan &plan, Results &found, const std::string &label,
                            bool is_last, unsigned degree) {
      const logging::Activity activity(degree > 0 ? "Study, reference"
                                                  : concat("Study, mesh ", ++n_meshes));
      const Stopwatch own_clock;
      const std::clock_t first_tick = std::clock();
      DiscreteSnapshot from = setup->discrete_start_on(plan, team, stored());
      if (degree > 0)
        from = carried(from, from.problem->with(from.problem->method.plain(degree)));
      const double building = own_clock.seconds();
      Study::Run run = run_task(plan, from, found, label, is_last, degree > 0);
      run.seconds += building;
      // The estimates take the same share of the CPU time as of the wall clock, and all teams are
      // busy for as long.
      run.cpu_seconds = setup->n_teams *
                        team.sum(1.0 * (std::clock() - first_tick) / CLOCKS_PER_SEC) * run.seconds /
                        own_clock.seconds();
      return run;
    };
    setup->study->run(setup->plan, *setup->domain, setup->method, runner, *checkpoint, *results);
  }

  ReportSubject subject_of(const Results &listed, const RunFacts &how) const
  {
    return {command.file.stem().string(), file, *setup->domain, how, listed, results->columns};
  }

  /// What is left behind as soon as a stop signal comes, since the process may be killed before it
  /// can do better. The report has no results, so it replaces none that is there.
  void prepare_last_words(const Results &listed)
  {
    if (!world.is_root())
      return;
    RunFacts stopped = facts;
    stopped.status = "interrupted";
    Results warnings_alone;
    warnings_alone.warnings = listed.warnings;
    const ReportSubject subject = subject_of(warnings_alone, stopped);
    deadline->set_last_words(
        [folder = path, summary = summary_json(listed, stopped),
         page = report_page(subject, Catalogue(subject, *checkpoint, Communicator()), {})] {
          try {
            write_atomically(folder / "summary.json", summary);
            if (!fs::exists(folder / "report.html"))
              write_atomically(folder / "report.html", page);
          } catch (const std::exception &error) {
            std::fprintf(stderr, "Error: %s\n", error.what());
          }
          std::puts(how_to_resume);
          std::fflush(stdout);
        });
  }

  /// Returns whether the last words have been said.
  bool write_summary()
  {
    add_work(facts, *setup->work, setup_seconds);
    const bool has_spoken = deadline->set_last_words({});
    world.on_root([&] { write_atomically(path / "summary.json", summary_json(*results, facts)); });
    return has_spoken;
  }

  void write_report_and_collections()
  {
    const PhaseScope phase(Phase::output);
    checkpoint->share([&] { results->write_collections(); });
    write_report(subject_of(*results, facts), *checkpoint, world, team, path);
  }

  /// Those that any team has logged, before an interruption too. Each is printed once.
  void add_logged_warnings()
  {
    std::string lines =
        world.from_root([&] { return read_if_present(kept_warnings()).value_or(""); });
    for (const std::string &own : world.all_gather(join(logging::warnings(), "\n")))
      lines += own + "\n";
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line);)
      if (!line.empty()) {
        results->warn(line);
        logging::warning(line);
      }
    if (facts.status == "interrupted")
      world.on_root([&] { write_atomically(kept_warnings(), lines); });
  }

  void close_output()
  {
    facts.seconds = {{"total", clock.seconds()},
                     {"setup", setup_seconds},
                     {"error_estimates", estimate_seconds}};
    add_work(facts, *setup->work, setup_seconds);
    logging::info(closing_table(*results, results->columns, facts));
    add_logged_warnings();
    if (!facts.error.empty())
      logging::error(facts.error);
    if (facts.status == "done" && setup->task_name == "search" && results->solutions.empty())
      logging::info("No solution was found.");
    if (facts.status == "interrupted") {
      // The process may be killed at any moment now, so the summary comes first.
      if (!write_summary())
        logging::info(how_to_resume);
      return write_report_and_collections();
    }
    // The summary comes last, so that it says `done` only when everything is written.
    prepare_last_words(*results);
    try {
      write_report_and_collections();
    } catch (const ComputationError &error) {
      fail(error.what());
      logging::error(with_remedy(error.what()));
    }
    write_summary();
    deadline.reset();
    logging::info(concat(facts.error.empty() ? "Done" : "Stopped", " in ",
                         rounded_text(clock.seconds(), 3), " s. The results are in ", path.string(),
                         "."));
  }

  const CommandLine &command;
  Communicator world, team;
  Stopwatch clock;
  ParameterFile file = declared_parameters();
  std::optional<std::string> original;
  std::optional<Setup> setup;
  fs::path path;
  std::optional<Keys> keys_before;
  bool is_resumed = false, has_more_points = false;
  std::optional<StoredField> stored_start;
  DiscreteSnapshot start;

  std::optional<OutputDirectory> directory;
  std::optional<Checkpoint> checkpoint;
  std::optional<ResultWriter> results;
  RunFacts facts;
  int status = 0;
  std::optional<StopDeadline> deadline;
  double setup_seconds = 0, estimate_seconds = 0;
};

/// The other ranks may be waiting for this one, and even unwinding the stack communicates.
[[noreturn]] void abort_job(const Communicator &world, const std::string &cause)
{
  std::fprintf(stderr, "furca: rank %u failed: %s\n", world.rank(), cause.c_str());
  if (world.size() > 1)
    MPI_Abort(world.get(), status_failed);
  std::_Exit(status_failed);
}
} // namespace

int run(const CommandLine &command, const Communicator &world)
{
  const logging::Scope log;
  logging::set_verbosity(world.is_root() ? logging::Verbosity::run : logging::Verbosity::silent);
  restart_phases();
  Run job(command, world);
  try {
    job.prepare();
    if (command.action != CommandLine::Action::validate)
      return job.execute();
    job.validate();
    return 0;
  } catch (const InputError &error) {
    logging::error(error.what());
    return status_bad_input;
  } catch (const ComputationError &error) {
    logging::error(with_remedy(error.what()));
    return status_failed;
  } catch (const std::bad_alloc &) {
    abort_job(world, "out of memory; use a coarser mesh or more nodes");
  } catch (const std::exception &error) {
    abort_job(world, error.what());
  }
}
} // namespace furca
