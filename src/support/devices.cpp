#include "support/backend.hpp"

int sbpsat::device_count() { return detail::count_devices(); }
