#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/bindings.hpp"
#include "evolvent/support/distinct.hpp"

namespace evolvent::bindings {
namespace {

std::shared_ptr<Store> make_store(std::size_t parameters, std::size_t outputs,
                                  std::uint32_t revision, bool noisy, std::size_t series,
                                  const py::object& curves) {
    SeriesColumns columns{series, nullptr};
    if (series > 0) columns.source = std::make_shared<CurveSource>(curve_source(curves));
    return std::make_shared<Store>(parameters, outputs, revision, noisy, std::move(columns));
}

TrialId count_between(const Store& trials, TrialId first, std::optional<TrialId> last) {
    trials.require_idle();
    const TrialId end = std::min(last.value_or(no_trial), trials.size());
    return end - std::min(first, end);
}

/// A copy of one field of the trials from `first` up to `last`, since the store moves as it grows.
template <auto field, auto width>
Array<double> copy_rows(const Store& trials, TrialId first, std::optional<TrialId> last) {
    const std::size_t count = count_between(trials, first, last);
    Array<double> rows({count, (trials.*width)()});
    if (count > 0) std::copy_n((trials.*field)(first).data(), rows.size(), rows.mutable_data());
    return rows;
}

/// The same, for a field of one value.
template <class T, auto field>
Array<T> copy_column(const Store& trials, TrialId first, std::optional<TrialId> last) {
    const TrialId count = count_between(trials, first, last);
    Array<T> column(count);
    const std::span copy(column.mutable_data(), count);
    for (TrialId i = 0; i < count; ++i) copy[i] = (trials.*field)(first + i);
    return column;
}

TrialId count_failures(const Store& trials, TrialId first) {
    const TrialId count = count_between(trials, first, std::nullopt);
    TrialId failures = 0;
    for (TrialId i = 0; i < count; ++i) failures += trials.failed(first + i) ? 1 : 0;
    return failures;
}

/// Of those durations that are known.
double total_duration(const Store& trials, TrialId first) {
    const TrialId count = count_between(trials, first, std::nullopt);
    double total = 0;
    for (TrialId i = 0; i < count; ++i) {
        if (const double seconds = trials.duration(first + i); !std::isnan(seconds))
            total += seconds;
    }
    return total;
}

/// The trial that a rerun would add nothing to.
TrialId settled_at(const Store& trials, std::span<const double> x) {
    return trials.find(
        x, [&](TrialId trial) { return !trials.stale(trial) && !trials.incomplete(trial); });
}

/// For each row, the place of that trial, or -1.
Array<std::int64_t> find(const Store& trials, const Array<double>& x) {
    trials.require_idle();
    const auto points = as_rows(x, trials.parameter_count(), "x");
    Array<std::int64_t> places(static_cast<py::ssize_t>(points.count));
    const std::span found(places.mutable_data(), points.count);
    TrialId next = 0;
    for (std::size_t i = 0; i < points.count; ++i) {
        // The points of a sweep are mostly stored in their own order, and then need no index.
        const bool follows = trials.uniform() && next < trials.size() &&
                             std::ranges::equal(trials.x(next), points[i]);
        if (!follows && i + HashIndex::lead < points.count) {
            trials.prefetch(points[i + HashIndex::lead]);
        }
        const TrialId trial = follows ? next : settled_at(trials, points[i]);
        found[i] = trial == no_trial ? -1 : std::int64_t{trial};
        if (trial != no_trial) next = trial + 1;
    }
    return places;
}

/// For each row, whether it repeats no earlier one.
Array<bool> distinct(const Store& trials, const Array<double>& x) {
    trials.require_idle();
    const auto points = as_rows(x, trials.parameter_count(), "x");
    Array<bool> marks(static_cast<py::ssize_t>(points.count));
    mark_distinct({points.data, static_cast<std::size_t>(x.size())}, trials.parameter_count(),
                  {marks.mutable_data(), points.count});
    return marks;
}

void make_room(Store& trials, const Array<double>& x) {
    trials.require_idle();
    trials.reserve(as_rows(x, trials.parameter_count(), "x").count);
}

template <class T>
using Column = std::optional<Array<T>>;

template <class T>
std::span<const T> column_of(const Column<T>& column, std::size_t rows, const std::string& name) {
    return column ? as_vector(*column, rows, name) : std::span<const T>();
}

/// Returns each row's place. Unless `repeats`, that is -1 for a row that `find` finds already.
/// Without `failed`, a missing output makes a failed trial. `unseen` is a promise that no design
/// is stored or comes twice, which spares the lookups.
Array<std::int64_t> extend(Store& trials, const Array<double>& x, const Array<double>& outputs,
                           const Column<double>& durations, const Column<bool>& failed,
                           const Column<bool>& stale, const Column<TrialNumber>& numbers,
                           const Column<std::uint32_t>& revisions, bool repeats, bool unseen) {
    trials.require_idle();
    const auto points = as_rows(x, trials.parameter_count(), "x");
    const auto values = as_rows(outputs, trials.output_count(), "outputs");
    if (points.count != values.count) throw py::value_error("x and outputs differ in length");
    if (!all_finite({x.data(), static_cast<std::size_t>(x.size())})) {
        throw py::value_error("x must be finite");
    }
    const auto seconds = column_of(durations, points.count, "durations");
    const auto failures = column_of(failed, points.count, "failed");
    const auto outdated = column_of(stale, points.count, "stale");
    const auto names = column_of(numbers, points.count, "numbers");
    const auto makers = column_of(revisions, points.count, "revisions");
    Array<std::int64_t> places(static_cast<py::ssize_t>(points.count));
    const std::span added(places.mutable_data(), points.count);
    for (std::size_t i = 0; i < points.count; ++i) {
        added[i] = -1;
        if (!unseen && i + HashIndex::lead < points.count)
            trials.prefetch(points[i + HashIndex::lead]);
        const bool stored = !unseen && trials.find(points[i]) != no_trial;
        if (stored && !repeats && settled_at(trials, points[i]) != no_trial) continue;
        added[i] = trials.add(points[i], values[i],
                              {.duration = durations ? seconds[i] : unknown,
                               .number = numbers ? names[i] : no_number,
                               .revision = revisions ? makers[i] : trials.present_revision(),
                               .failed = failed ? failures[i] : !all_finite(values[i]),
                               .stale = stale && outdated[i]},
                              stored);
    }
    return places;
}

std::vector<std::tuple<TrialNumber, std::vector<double>, bool>> list_pending(const Store& trials) {
    trials.require_idle();
    std::vector<std::tuple<TrialNumber, std::vector<double>, bool>> listed;
    for (auto& [number, x, by_hand] : trials.pending().list()) {
        listed.emplace_back(number, std::move(x), by_hand);
    }
    return listed;
}

void put_pending(Store& trials, TrialNumber number, const Array<double>& x, bool by_hand) {
    trials.require_idle();
    const auto design = as_vector(x, trials.parameter_count(), "x");
    if (!all_finite(design)) throw py::value_error("x must be finite");
    trials.pending().put({number, {design.begin(), design.end()}, by_hand});
}

}  // namespace

void bind_trials(py::module_& module) {
    py::class_<Store, std::shared_ptr<Store>> store(module, "Trials");
    const auto range = [&](const char* name, auto copy) {
        store.def(name, copy, "first"_a = 0, "last"_a = py::none());
    };
    range("x", &copy_rows<&Trials::x, &Trials::parameter_count>);
    range("outputs", &copy_rows<&Trials::outputs, &Trials::output_count>);
    range("durations", &copy_column<double, &Trials::duration>);
    range("numbers", &copy_column<std::int64_t, &Trials::number>);
    range("revisions", &copy_column<std::int64_t, &Trials::revision>);
    range("failed", &copy_column<bool, &Trials::failed>);
    range("stale", &copy_column<bool, &Trials::stale>);
    store
        .def(py::init(&make_store), "parameters"_a, "outputs"_a, "revision"_a = 0,
             "noisy"_a = false, "series"_a = 0, "curves"_a = py::none())
        .def("__len__",
             [](const Store& trials) {
                 trials.require_idle();
                 return trials.size();
             })
        .def_property_readonly("uniform",
                               [](const Store& trials) {
                                   trials.require_idle();
                                   return trials.uniform();
                               })
        .def_property_readonly("noisy", [](const Store& trials) { return trials.noisy(); })
        .def("failures", &count_failures, "first"_a)
        .def("total_duration", &total_duration, "first"_a)
        .def("find", &find, "x"_a)
        .def("distinct", &distinct, "x"_a)
        .def("make_room", &make_room, "x"_a)
        .def("extend", &extend, "x"_a, "outputs"_a, "durations"_a = py::none(),
             "failed"_a = py::none(), "stale"_a = py::none(), "numbers"_a = py::none(),
             "revisions"_a = py::none(), "repeats"_a = false, "unseen"_a = false)
        .def("pending", &list_pending)
        .def("put_pending", &put_pending, "number"_a, "x"_a, "by_hand"_a)
        .def("take_number",
             [](Store& trials) {
                 trials.require_idle();
                 return trials.pending().take(no_number);
             })
        .def("clear_pending", [](Store& trials) {
            trials.require_idle();
            trials.pending().clear();
        });
}

}  // namespace evolvent::bindings
