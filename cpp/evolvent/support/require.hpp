// The check of a setting or a bound that the caller has given.
#pragma once

#include <stdexcept>

namespace evolvent {

inline void require(bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
}

}  // namespace evolvent
