#include "support/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "support/message.hpp"

namespace sbpsat::detail {

double memory_limit() {
  double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double bytes = 0; std::ifstream(path) >> bytes) limit = std::min(limit, bytes);
  if (rlimit own{}; getrlimit(RLIMIT_AS, &own) == 0 && own.rlim_cur != RLIM_INFINITY)
    limit = std::min(limit, static_cast<double>(own.rlim_cur));
  return limit;
}

void require_memory(double bytes, const std::string& task) {
  if (bytes > 1e8 && bytes > memory_limit())
    refuse(task, " needs about ", bytes / 1e9, " GB of memory, and there are ", memory_limit() / 1e9, " GB");
}

}  // namespace sbpsat::detail
