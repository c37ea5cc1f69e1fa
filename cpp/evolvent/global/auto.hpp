#pragma once
#include "evolvent/run/method.hpp"
namespace evolvent {
struct AutoSettings final : MethodSettings {
    explicit AutoSettings(int bits_per_axis) : density(bits_per_axis) {}
    std::unique_ptr<Method> make(const Problem& problem) const override;
    int density;
};
}
