#include <algorithm>
#include <memory>
#include <set>
#include <stdexcept>

#include "bindings/bindings.hpp"

namespace evolvent::bindings {
namespace {

/// Guarded by the GIL.
std::set<const Trials*>& busy_stores() {
    static std::set<const Trials*> stores;
    return stores;
}

/// A copy of one field of the trials from `first` up to `last`, since the store moves as it grows.
template <auto field, auto width>
Array<double> copy_rows(const Trials& trials, TrialId first, std::optional<TrialId> last) {
    Busy::refuse(trials);
    const TrialId end = std::min(last.value_or(no_trial), trials.size());
    const std::size_t count = end - std::min(first, end);
    Array<double> rows({count, (trials.*width)()});
    if (count > 0) std::copy_n((trials.*field)(first).data(), rows.size(), rows.mutable_data());
    return rows;
}

void extend(Trials& trials, const Array<double>& x, const Array<double>& outputs) {
    Busy::refuse(trials);
    const auto points = as_rows(x, trials.parameter_count(), "x");
    const auto values = as_rows(outputs, trials.output_count(), "outputs");
    if (points.count != values.count) throw py::value_error("x and outputs differ in length");
    if (!all_finite({x.data(), static_cast<std::size_t>(x.size())})) {
        throw py::value_error("x must be finite");
    }
    for (std::size_t i = 0; i < points.count; ++i) trials.add(points[i], values[i]);
}

}  // namespace

Busy::Busy(const Trials& trials) : trials_(&trials) {
    refuse(trials);
    busy_stores().insert(trials_);
}

Busy::~Busy() { busy_stores().erase(trials_); }

void Busy::refuse(const Trials& trials) {
    if (busy_stores().contains(&trials)) {
        throw std::runtime_error("another thread is running this study; wait until it returns");
    }
}

void bind_trials(py::module_& module) {
    py::class_<Trials, std::shared_ptr<Trials>>(module, "Trials")
        .def(py::init<std::size_t, std::size_t>(), "parameters"_a, "outputs"_a)
        .def("__len__",
             [](const Trials& trials) {
                 Busy::refuse(trials);
                 return trials.size();
             })
        .def("x", &copy_rows<&Trials::x, &Trials::parameter_count>, "first"_a = 0,
             "last"_a = py::none())
        .def("outputs", &copy_rows<&Trials::outputs, &Trials::output_count>, "first"_a = 0,
             "last"_a = py::none())
        .def("extend", &extend, "x"_a, "outputs"_a);
}

}  // namespace evolvent::bindings
