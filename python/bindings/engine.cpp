#include "engine.hpp"

#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <thread>
#include <utility>

#include "bridge.hpp"

namespace sbpsat::python {
namespace {

struct Engine {
  std::mutex mutex;
  std::condition_variable has_work;
  std::deque<std::packaged_task<void()>> queue;
  std::atomic<pid_t> process = 0;  ///< that has the thread; -1 once it is closed
  std::atomic<bool> should_stop = false;
  News news;

  std::future<void> push(std::function<void()> work) {
    const std::scoped_lock lock(mutex);
    has_work.notify_one();
    return queue.emplace_back(std::move(work)).get_future();
  }

  [[noreturn]] void serve() {
    for (;;) {
      std::unique_lock<std::mutex> lock(mutex);
      has_work.wait(lock, [&] { return !queue.empty(); });
      std::packaged_task<void()> task = std::move(queue.front());
      queue.pop_front();
      lock.unlock();
      task();
    }
  }
};

/// It is never destroyed, since its thread waits on it until the process ends.
Engine& engine() {
  static auto* const only = new Engine;
  return *only;
}

}  // namespace

std::future<void> submit(std::function<void()> work) {
  Engine& own = engine();
  if (pid_t none = 0; own.process.compare_exchange_strong(none, getpid()))
    std::thread([&own] { own.serve(); }).detach();
  if (own.process != getpid())
    throw RunError(
        "sbpsat cannot run in a process that was forked after it had started. Give multiprocessing the start "
        "method "
        "\"spawn\" or \"forkserver\"");
  return own.push([work = std::move(work)] {
    start_kokkos();
    work();
  });
}

void discard(std::function<void()> release) {
  if (engine().process == getpid()) engine().push(std::move(release));
}

void close_engine() {
  if (engine().process != getpid()) return;
  engine().process = -1;
  engine().push(stop_kokkos).wait();
}

News take_news() {
  if (engine().process != getpid()) return {};
  const std::scoped_lock lock(engine().mutex);
  return std::exchange(engine().news, {});
}

void wish_to_stop(bool wish) { engine().should_stop = wish; }

Host engine_host() {
  Host host;
  host.warn = [](const std::string& text) {
    const std::scoped_lock lock(engine().mutex);
    engine().news.warnings.push_back(text);
  };
  host.progress = [](const Progress& now) {
    const std::scoped_lock lock(engine().mutex);
    engine().news.progress = now;
  };
  host.should_stop = [] { return engine().should_stop.load(); };
  return host;
}

}  // namespace sbpsat::python
