#include "app/session.hpp"

#include <sbpsat/error.hpp>
#include <sbpsat/views.hpp>

#include <csignal>
#include <cstdlib>
#include <iostream>
#include <sstream>
#include <thread>

#ifdef SBPSAT_ENABLE_MPI
#include <sched.h>
#endif

namespace sbpsat::app {
namespace {

constexpr const char* out_of_memory =
    "out of memory: this run needs more than the process may have. Use a coarser mesh or a lower degree, "
    "more "
    "ranks, or a higher limit";

struct Outcome {
  int status = 0;
  std::string message;
};

/// This process among the ranks of its machine.
struct Neighbourhood {
  int rank = 0;
  int size = 1;
  int threads = 0;  ///< its fair share of the cores; 0 to let Kokkos choose
};

#ifdef SBPSAT_ENABLE_MPI
class World {
 public:
  World() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    ranks = Communicator(MPI_COMM_WORLD);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local.rank);
    MPI_Comm_size(machine, &local.size);
    cpu_set_t own, all;
    sched_getaffinity(0, sizeof own, &own);
    MPI_Allreduce(&own, &all, sizeof own, MPI_BYTE, MPI_BOR, machine);
    if (local.size > 1) local.threads = std::clamp(CPU_COUNT(&all) / local.size, 1, CPU_COUNT(&own));
    MPI_Comm_free(&machine);
  }
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World() { MPI_Finalize(); }

  /// The library raises a fault on all ranks together. If one is alone after all, it ends the others.
  Outcome agree(const Outcome& own) const {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int done = 0, waited = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;
         ++waited) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      if (own.status == 0 || waited < 10000 + 200 * std::min(ranks.rank(), 50)) continue;
      std::cerr << own.message;
      MPI_Abort(MPI_COMM_WORLD, own.status);
    }
    const int first = static_cast<int>(ranks.min(own.status == 0 ? ranks.size() : ranks.rank()));
    if (ranks.rank() == first) std::cerr << own.message;
    return {static_cast<int>(ranks.max(ranks.rank() == first ? own.status : 0)), ""};
  }

  Communicator ranks;
  Neighbourhood local;
};
#else
struct World {
  static Outcome agree(const Outcome& own) { return own; }
  Communicator ranks;
  Neighbourhood local;
};
#endif

bool starts_with(const std::string& text, const std::string& start) { return text.rfind(start, 0) == 0; }

bool is_set(std::initializer_list<const char*> names) {
  return std::any_of(names.begin(), names.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

/// The ranks of a machine take its GPUs in turn, or those that KOKKOS_VISIBLE_DEVICES lists.
int own_device(const Neighbourhood& local, int devices) {
  const char* setting = std::getenv("KOKKOS_VISIBLE_DEVICES");
  if (setting == nullptr) return local.rank % devices;
  std::vector<int> visible;
  std::istringstream list(std::string(setting) + ',');
  char comma = 0;
  for (int id = 0; list >> id >> comma && comma == ',' && id >= 0 && id < devices;) visible.push_back(id);
  if (static_cast<std::ptrdiff_t>(visible.size()) !=
      1 + std::count(setting, setting + std::strlen(setting), ','))
    throw InputError("KOKKOS_VISIBLE_DEVICES must list numbers below " + std::to_string(devices) +
                     ", with commas, but is '" + setting + "'");
  const int place = local.rank % static_cast<int>(visible.size());
  return KOKKOS_VERSION < 30700 ? visible[place] : place;  // later versions count within the list
}

/// Kokkos aborts on a bad flag, and its versions spell the number of threads differently.
Arguments kokkos_arguments(const Arguments& given, const Neighbourhood& local) {
  const std::string threads = KOKKOS_VERSION < 30700 ? "--kokkos-threads=" : "--kokkos-num-threads=";
  Arguments flags{"sbpsat"};
  // Kokkos 3 prints its warnings on standard output.
  if (!is_set({"KOKKOS_DISABLE_WARNINGS"})) flags.emplace_back("--kokkos-disable-warnings");
  bool has_threads = is_set({"OMP_NUM_THREADS", "KOKKOS_NUM_THREADS"});
  bool has_device =
      is_set({"KOKKOS_DEVICE_ID", "KOKKOS_NUM_DEVICES", "KOKKOS_RAND_DEVICES", "KOKKOS_MAP_DEVICE_ID_BY"});
  for (const std::string& flag : given) {
    const bool is_threads =
        starts_with(flag, "--kokkos-threads") || starts_with(flag, "--kokkos-num-threads");
    const bool is_device = starts_with(flag, "--kokkos-device") ||
                           starts_with(flag, "--kokkos-num-devices") ||
                           starts_with(flag, "--kokkos-map-device");
    const std::string value = flag.substr(flag.find('=') + 1);
    if (is_threads && (value.empty() || value.size() > 4 ||
                       value.find_first_not_of("0123456789") != std::string::npos || std::stoi(value) == 0))
      throw InputError(flag + ": expected a number of threads, as in --kokkos-num-threads=2");
    if (!is_threads && !is_device && !starts_with(flag, "--kokkos-tools") &&
        !starts_with(flag, "--kokkos-numa=") && !starts_with(flag, "--kokkos-tune-internals") &&
        !starts_with(flag, "--kokkos-disable-warnings") &&
        !starts_with(flag, "--kokkos-print-configuration") && flag != "--kokkos-help")
      throw InputError("unknown flag " + flag + "; --kokkos-help lists those of Kokkos");
    flags.push_back(is_threads ? threads + value : flag);
    // A flag wins over the environment. Kokkos 3 would refuse the two together.
    if (is_threads) unsetenv("KOKKOS_NUM_THREADS");
    if (is_device) unsetenv("KOKKOS_DEVICE_ID");
    has_threads = has_threads || is_threads;
    has_device = has_device || is_device;
  }
  if (!has_threads && local.threads > 0) flags.push_back(threads + std::to_string(local.threads));
  const int devices = device_count();
  if (devices == 0)
    throw RunError("this build runs on a GPU, and none was found; scripts/build makes one for the CPU");
  if (devices > 0 && !has_device)
    flags.push_back("--kokkos-device-id=" + std::to_string(own_device(local, devices)));
  return flags;
}

/// Started by mpirun, a build without MPI would run the whole case once for each rank.
void require_mpi_if_launched([[maybe_unused]] const World& world) {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"})
    if (const char* size = std::getenv(name);
        size != nullptr && std::strtol(size, nullptr, 10) > world.ranks.size())
      throw InputError(
          "this build has no MPI, but was started on several ranks; scripts/build mpi makes one that has");
}

}  // namespace

void require_one_rank(const Communicator& ranks, const std::string& command) {
  if (ranks.size() > 1)
    throw InputError(command + " is serial: run it on one rank, not on " + std::to_string(ranks.size()));
}

int run_session(int argc, char** argv,
                const std::function<void(const Arguments&, const Communicator&)>& body) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then a failed write, like a full disk
  const World world;
  const auto fault = [](int status, const std::string& cause) {
    return Outcome{status, "sbpsat: error: " + cause + '\n'};
  };
  Outcome outcome;
  try {
    require_mpi_if_launched(world);
    Arguments own, for_kokkos;
    for (int i = 1; i < argc; ++i)
      (starts_with(argv[i], "--kokkos-") ? for_kokkos : own).emplace_back(argv[i]);
    for_kokkos = kokkos_arguments(for_kokkos, world.local);
    std::vector<char*> pointers;
    for (std::string& flag : for_kokkos) pointers.push_back(flag.data());
    int count = static_cast<int>(pointers.size());
    pointers.push_back(nullptr);
    const Kokkos::ScopeGuard kokkos(count, pointers.data());
    body(own, world.ranks);
    if (!std::cout.flush()) throw RunError("cannot write to standard output");
  } catch (const InputError& error) {
    outcome = fault(2, error.what());
  } catch (const std::bad_alloc&) {
    outcome = fault(1, out_of_memory);
  } catch (const std::exception& error) {
    // Kokkos has no type of its own for this.
    const std::string cause = error.what();
    const bool is_memory =
        cause.find("Kokkos") != std::string::npos && (cause.find("failed to allocate") != std::string::npos ||
                                                      cause.find("Allocation of size") != std::string::npos);
    outcome = fault(1, is_memory ? out_of_memory : cause);
  }
  outcome = world.agree(outcome);
  std::cerr << outcome.message;
  return outcome.status;
}

}  // namespace sbpsat::app
