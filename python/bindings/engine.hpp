// The one thread on which all of Kokkos's work runs. Kokkos serves only the thread that started it, and
// Python may call from any. It also leaves the caller free to see Ctrl-C.
#pragma once

#include <sbpsat/case.hpp>

#include <future>

namespace sbpsat::python {

/// It starts the thread and Kokkos at its first call. Throws RunError in the child of a fork() after that.
std::future<void> submit(std::function<void()> work);

/// Has the thread run `release`, and does not wait. Where there is no such thread any more, it never runs.
void discard(std::function<void()> release);

/// A new object that is destroyed on that thread, whichever lets go of it last.
template <class T, class... Arguments>
std::shared_ptr<T> make_on_engine(Arguments&&... arguments) {
  return {new T{std::forward<Arguments>(arguments)...},
          [](T* object) { discard([object] { delete object; }); }};
}

/// Finishes what was submitted, and stops Kokkos.
void close_engine();

/// What the work that is running has said, and whether it is to stop.
struct News {
  std::vector<std::string> warnings;
  std::optional<Progress> progress;
};
News take_news();
void wish_to_stop(bool wish);
/// It speaks to those two.
Host engine_host();

}  // namespace sbpsat::python
