#pragma once
#include "evolvent/run/method.hpp"
namespace evolvent {
struct TrustRegionSettings final : MethodSettings {
    explicit TrustRegionSettings(double first_radius) : radius(first_radius) {}
    std::unique_ptr<Method> make(const Problem& problem) const override;
    double radius;
};
}
