// Sets a run up, calls its task, and writes its summary however it ends.

#include "base/stop_deadline.h"
#include "discretization/point_sources.h"
#include "expression/structure.h"
#include "model/model.h"

#include <furca/base/interruption.h>
#include <furca/base/text.h>
#include <furca/base/version.h>
#include <furca/output/directory.h>
#include <furca/output/summary.h>
#include <furca/report/report.h>
#include <furca/tasks/run.h>
#include <furca/tasks/setup.h>

#include <algorithm>
#include <cstdio>
#include <sstream>

namespace furca
{
namespace fs = std::filesystem;

namespace
{
using Keys = std::vector<std::pair<std::string, std::string>>;

constexpr int status_failed = 1, status_bad_input = 2;
constexpr const char *how_to_resume =
    "Interrupted. The same command with --resume goes on from here.";

/// It is kept among the keys of a run, but a file cannot set it.
constexpr const char *details_of_mesh = "Groups and curves of the mesh";

/// The keys that the results depend on, and the mesh that a file gives.
Keys defining_keys(const ParameterFile &file, const Domain &domain)
{
  Keys keys = file.values();
  keys.erase(std::remove_if(keys.begin(), keys.end(),
                            [](const auto &key) {
                              return key.first == "Output directory" || key.first == "Teams" ||
                                     key.first == "Output/Checkpoint interval" ||
                                     key.first == "Domain/File";
                            }),
             keys.end());
  if (domain.shape == "file") {
    keys.emplace_back("Domain/File", concat("a mesh with checksum ", domain.coarse.checksum()));
    keys.emplace_back(details_of_mesh, concat(domain.checksum_of_details()));
  }
  return keys;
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
                         rounded_text(sources.radius, 3), " from each."));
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
    setup.emplace(file, world);
    const std::string named = file.get("Output directory").text();
    path =
        command.output.value_or(named.empty() ? "output-" + command.file.stem().string() : named);

    team = setup->n_teams == 1
               ? world
               : world.split(std::size_t{world.rank()} * setup->n_teams / world.size());
    if (command.resume)
      check_resume();
    if (setup->stored_start)
      open_stored_start(
          is_resumed ? own_copy_of_start()
                     : solution_file(setup->stored_start->directory, setup->stored_start->number));
    start = setup->start_on(setup->plan, team, stored());
    setup->check_start(file, start, stored());
    for (const std::string &warning : file.unused_key_warnings())
      logging::warning(warning);
    setup_seconds = clock.seconds();
  }

  void validate()
  {
    logging::info(concat(command.file.string(), " is valid: ", setup->task_name, " with ",
                         discrete(start).n_unknowns(), " unknowns."));
  }

  int execute()
  {
    catch_stop_signals();
    deadline.emplace();
    open_output();
    Results unlisted;
    unlisted.warn("The run was stopped within a long step, so this summary lists none of its "
                  "results. The tables have them.");
    prepare_last_words(unlisted);
    facts.status = "done";
    int status = 0;
    try {
      compute();
      if (results->has_failures())
        facts.error = "some branches could not be followed to their ends";
    } catch (const Interrupted &interruption) {
      facts.status = "interrupted";
      status = 128 + interruption.signal;
    } catch (const CollectiveError &error) {
      facts.error = error.what();
    }
    if (!facts.error.empty()) {
      facts.status = "failed";
      status = status_failed;
    }
    close_output();
    return status;
  }

private:
  const StoredField *stored() const { return stored_start ? &*stored_start : nullptr; }

  /// A resumed run must not depend on the directory that it was started from.
  fs::path own_copy_of_start() const { return path / "checkpoint" / "start-from.furca"; }

  void check_resume()
  {
    const std::optional<Keys> before = Checkpoint::stored_keys(world, path / "checkpoint");
    is_resumed = before.has_value();
    if (!is_resumed)
      return;
    // A key that the earlier release lacked had its default then.
    const Keys defaults = declared_parameters().values();
    std::map<std::string, std::string> old_values(before->begin(), before->end());
    const Keys now = defining_keys(file, *setup->domain);
    for (const auto &[key, value] : *before)
      if (const bool is_of_member = key.rfind("Field ", 0) == 0 || key.rfind("Unknown ", 0) == 0;
          is_of_member && std::none_of(now.begin(), now.end(), [&name = key](const auto &one) {
            return one.first == name;
          }))
        throw InputError(
            concat("cannot resume, since the run in ", path.string(), " had the key ", key));
    const std::map<std::string, std::string> default_values(defaults.begin(), defaults.end());
    for (const auto &[key, value] : now) {
      if (key == details_of_mesh) {
        if (old_values.count(key) > 0 && value != old_values[key])
          file.get("Domain/File")
              .fail(concat("cannot resume, since its physical groups or curved elements differ "
                           "from those of the run in ",
                           path.string()));
        continue;
      }
      if (old_values.count(key) == 0 && key != "Domain/File" && file.is_given(key))
        old_values[key] = default_values.count(key) > 0 ? default_values.at(key) : "";
      if (old_values.count(key) > 0 && value != old_values[key])
        file.get(key).fail(concat("cannot resume, since it was '", old_values[key],
                                  "' in the run in ", path.string()));
    }
  }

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
    world.on_root([&] {
      if (setup->stored_start && !is_resumed) {
        const auto &[source, number] = *setup->stored_start;
        link_or_copy(solution_file(aside && fs::equivalent(source, path) ? *aside : source, number),
                     own_copy_of_start());
      }
      write_atomically(path / "original.prm", *original);
      write_atomically(path / "parameters.prm", file.resolved_text());
      fs::remove(path / "summary.json");
    });
    if (setup->stored_start)
      stored_start.emplace(team, own_copy_of_start());
    if (!is_resumed)
      checkpoint->start(defining_keys(file, *setup->domain));
    if (team.is_root() && !world.is_root())
      logging::set_verbosity(logging::Verbosity::team);
    if (setup->n_teams > 1)
      logging::share_file();
    logging::open_file(path / "log.txt");

    facts.task = setup->task_name;
    facts.n_ranks = world.size();
    facts.n_teams = setup->n_teams;
    facts.unknowns = discrete(start).n_unknowns();
    facts.solver = discrete(start).solver_description();
    facts.varied = setup->task->varied;
    logging::info(concat("Furca ", program_version(), ": ", facts.task, " on the ",
                         setup->domain->shape, " domain, ", facts.unknowns, " unknowns, ",
                         count_of(world.size(), "rank"),
                         facts.n_teams > 1 ? concat(" in ", facts.n_teams, " teams") : "",
                         ". Linear solver: ", facts.solver, "."));
    describe_model(*setup->equation->typed, *setup->domain);
    std::set<Table> tables = setup->task->tables;
    if (setup->study)
      tables.insert(Table::study);
    checkpoint->share([&] {
      results.emplace(team, world.is_root(), path, *checkpoint, setup->columns(start), tables);
    });
  }

  Study::Run run_task(const MeshPlan &plan, const Snapshot &from, Results &found,
                      const std::string &label, bool is_last)
  {
    const Stopwatch own_clock;
    AccuracySettings accuracy = setup->accuracy(plan);
    OutputSettings output = setup->output;
    if (!is_last) {
      accuracy.estimates = false;
      output.fields = OutputSettings::Fields::none;
    }
    auto workshop = std::make_unique<FiniteElementStore>(
        std::static_pointer_cast<DiscreteProblem>(from.problem), *checkpoint, output, accuracy);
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
    const auto runner = [&](const MeshPlan &plan, Results &found, const std::string &label,
                            bool is_last, unsigned degree) {
      const logging::Activity activity(concat("Study, mesh ", results->study.size() + 1));
      const Stopwatch own_clock;
      Snapshot from = setup->start_on(plan, team, stored());
      if (degree > 0)
        from = from.carried_to(discrete(from).with(discrete(from).method.plain(degree)));
      const double building = own_clock.seconds();
      Study::Run run = run_task(plan, from, found, label, is_last);
      run.seconds += building;
      return run;
    };
    setup->study->run(setup->plan, *setup->domain, setup->method, runner, *checkpoint, *results);
  }

  /// What is left behind if a stop signal comes within a step that cannot be interrupted.
  void prepare_last_words(const Results &listed)
  {
    RunFacts stopped = facts;
    stopped.status = "interrupted";
    if (world.is_root())
      deadline->set_last_words(
          [file = path / "summary.json", summary = summary_json(listed, stopped)] {
            std::puts(how_to_resume);
            std::fflush(stdout);
            try {
              write_atomically(file, summary);
            } catch (const std::exception &error) {
              std::fprintf(stderr, "Error: %s\n", error.what());
            }
          });
  }

  /// Those that any team has logged, before an interruption too. Each is printed once.
  void add_logged_warnings()
  {
    const fs::path kept = path / "checkpoint" / "warnings";
    std::string lines = world.from_root([&] { return read_if_present(kept).value_or(""); });
    for (const std::string &own : world.all_gather(join(logging::warnings(), "\n")))
      lines += own + "\n";
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line);)
      if (!line.empty()) {
        results->warn(line);
        logging::warning(line);
      }
    if (facts.status == "interrupted")
      world.on_root([&] { write_atomically(kept, lines); });
  }

  void close_output()
  {
    const WorkCounts &work = *setup->work;
    facts.seconds = {{"total", clock.seconds()},
                     {"setup", setup_seconds},
                     {"error_estimates", estimate_seconds}};
    facts.counts = {{"residuals", work.residuals},
                    {"linearizations", work.linearizations},
                    {"jacobian_products", work.jacobian_products},
                    {"weight_products", work.weight_products},
                    {"weight_solves", work.weight_solves},
                    {"factorisations", work.factorisations}};
    logging::info(closing_table(*results, results->columns, facts));
    add_logged_warnings();
    if (!facts.error.empty())
      logging::error(facts.error);
    if (facts.status == "done" && setup->task_name == "search" && results->solutions.empty())
      logging::info("No solution was found.");
    checkpoint->share([&] { results->write_collections(); });
    const bool has_spoken = deadline->set_last_words({});
    world.on_root([&] { write_atomically(path / "summary.json", summary_json(*results, facts)); });
    if (facts.status == "interrupted") {
      if (!has_spoken)
        logging::info(how_to_resume);
      return;
    }
    prepare_last_words(*results);
    write_report(
        {command.file.stem().string(), file, *setup->domain, facts, *results, results->columns},
        *checkpoint, world, team, path);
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
  bool is_resumed = false;
  std::optional<StoredField> stored_start;
  Snapshot start;

  std::optional<OutputDirectory> directory;
  std::optional<Checkpoint> checkpoint;
  std::optional<ResultWriter> results;
  RunFacts facts;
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
    logging::error(error.what());
    return status_failed;
  } catch (const std::bad_alloc &) {
    abort_job(world, "out of memory; use a coarser mesh or more nodes");
  } catch (const std::exception &error) {
    abort_job(world, error.what());
  }
}
} // namespace furca
